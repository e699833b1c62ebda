"""`hs.connect`: a connection that can also send whole scenarios, with their files read here and sent as data."""

from __future__ import annotations

import os
from collections.abc import Mapping
from typing import Any

from heliostep.client import wire
from heliostep.client.connection import Connection
from heliostep.client.remote_unit import RemoteUnit
from heliostep.scenario.changes import Changes
from heliostep.scenario.checking import Scenario
from heliostep.scenario.source import Source
from heliostep.weather import Weather
from heliostep_proto import heliostep_pb2 as pb


class Server(Connection):
    def load(
        self,
        scenario: str | os.PathLike[str] | Mapping[str, Any],
        *,
        weather: Weather | str | os.PathLike[str] | None = None,
        overrides: Mapping[str, Any] | None = None,
        series: Mapping[str, Any] | None = None,
    ) -> RemoteUnit:
        """The scenario's system, as one unit on the server. The options are those of `hs.load`."""
        checked = Scenario(Source.of(scenario), Changes(weather, overrides or {}, series or {}))
        recipe = pb.CreateSessionRequest(
            scenario=checked.source.as_toml(series=None, materials=checked.equipment.materials)
        )
        if checked.weather is not None:
            _put_weather(recipe.weather, checked.weather)
        for name, signal in checked.signals.items():
            if name.startswith("series."):
                wire.put_series(recipe.series[name.removeprefix("series.")], signal)
        return self._start(recipe)


def connect(address: str, **options: Any) -> Server:
    """Connects to `heliostep serve`, and checks that it answers. The options are those of `Connection`."""
    server = Server(address, **options)
    try:
        server.kinds()
    except BaseException:
        server.close()
        raise
    return server


def _put_weather(message: pb.Weather, weather: Weather) -> None:
    for name in ("latitude", "longitude", "utc_offset", "elevation", "leap", "mean_days"):
        setattr(message, name, getattr(weather, name))
    message.mains_temperature.extend(weather.mains_temperature or ())
    wire.put_numbers(message.time, weather.data.index.to_numpy())
    for name, column in weather.data.items():
        wire.put_numbers(message.columns[name], column.to_numpy())
