"""Turns a scenario's weather and series into signals."""

from __future__ import annotations

import dataclasses
import os
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from heliostep.core.clock import DAY, parse_duration
from heliostep.core.signal import Signal
from heliostep.core.variables import Bounded
from heliostep.errors import InvalidValueError
from heliostep.scenario.schema import Draw, SeriesTable, WeatherTable, parse_time_of_day
from heliostep.scenario.source import Source
from heliostep.series import daily_draws, daily_heat_draws, from_values, read_series, standard_draws, to_signal
from heliostep.weather import Weather, has_choice_of_days, is_built_in, monthly_climate, monthly_signal, read_weather

_MAINS = Bounded(name="mains_temperature", unit="degC", minimum=0, maximum=100)
_FILE_OPTIONS = (
    "column",
    "unit",
    "step",
    "stamps",
    "date_order",
    "decimal",
    "timezone",
    "time_column",
    "sheet",
    "environment",
)


Given = Weather | str | os.PathLike[str] | None


def choose_weather(table: WeatherTable, given: Given, source: Source) -> Weather | None:
    """What the caller gave, or else what the scenario names.

    The table's options are for its own source alone, but for `days`, which also holds for a climate that is given.
    """
    if isinstance(given, Weather | pd.DataFrame):
        return given if isinstance(given, Weather) else read_weather(given)
    options = table.model_dump(exclude_none=True, exclude={"source", "monthly", "mains_temperature"})
    if given is None and table.monthly is not None:
        if table.days is not None and table.source is None:
            raise InvalidValueError("With monthly means, days belongs under [weather.monthly].")
        if table.source is not None or options:
            raise InvalidValueError("[weather] has both monthly means and a source, or its options. Keep one.")
        return monthly_climate(**table.monthly.model_dump(exclude_none=True))
    name, options = (table.source, options) if given is None else (str(given), {})
    if name is None:
        return None
    if table.days is not None and has_choice_of_days(name):
        options["days"] = table.days
    if (path := weather_file(table, given, source)) is not None:
        return source.read(read_weather, name, path, **options)
    return source.once((name, repr(options)), lambda: read_weather(name, **options))


def weather_file(table: WeatherTable, given: Given, source: Source) -> Path | None:
    named = table.source if given is None else given
    if isinstance(named, Weather | pd.DataFrame | None) or is_built_in(str(named)):
        return None
    return source.stand_ins.get(str(named)) or (
        source.path(str(named)) if given is None else Path(str(named)).expanduser()
    )


def mains_signal(value: Any, leap: bool) -> Signal:
    if not isinstance(value, list):
        return Signal(np.array([0.0, DAY]), np.array([_MAINS.check_number(value)]), "degC", repeats=True)
    if len(value) != 12:
        raise InvalidValueError(f"mains_temperature has {len(value)} values. Give one, or twelve for the months.")
    return monthly_signal([_MAINS.check_number(each) for each in value], "degC", leap)


def series_signal(table: SeriesTable, source: Source, leap: bool) -> Signal:
    forms = {"file": _FILE_OPTIONS, "draws": (), "values": ("unit", "step")}
    given = [form for form in forms if getattr(table, form) is not None]
    if len(given) != 1:
        raise InvalidValueError("give exactly one of file, draws and values.")
    options = {name: getattr(table, name) for name in _FILE_OPTIONS if getattr(table, name) is not None}
    if stray := [name for name in options if name not in forms[given[0]]]:
        raise InvalidValueError(f"'{stray[0]}' has no meaning beside '{given[0]}'.")

    if table.file is not None:
        signal = to_signal(source.read(read_series, table.file, **options), repeat=table.repeat, leap=leap)
    elif table.draws is not None:
        signal = _draws_signal(table.draws)
    elif table.values is not None and table.unit is not None and table.step is not None:
        signal = from_values(
            table.values, unit=table.unit, step=parse_duration(table.step, "step"), repeat=table.repeat
        )
    else:
        raise InvalidValueError('values need a unit and a step, as in unit = "W" and step = "1h".')
    return dataclasses.replace(signal, values=signal.values * table.scale)


def _draws_signal(draws: list[Draw] | str) -> Signal:
    if isinstance(draws, str):
        return standard_draws(draws)
    water, heat = [], []
    for number, draw in enumerate(draws, 1):
        at, given = parse_time_of_day(draw.at), [key for key, value in draw if key != "at" and value is not None]
        if len(given) == 2 and draw.litres is not None and draw.mass_flow is not None:
            water.append((at, draw.litres, draw.mass_flow))
        elif len(given) == 2 and draw.kwh is not None and draw.power is not None:
            heat.append((at, draw.kwh, draw.power))
        else:
            raise InvalidValueError(
                f"Draw {number} has {' and '.join(given) or 'no size'}. Give litres and mass_flow, or kwh and power."
            )
    if water and heat:
        raise InvalidValueError("some draws are in litres and some in kwh. Put each kind in a series of its own.")
    return daily_heat_draws(heat) if heat else daily_draws(water)


def given_signal(series: object, leap: bool) -> Signal:
    if isinstance(series, Signal):
        return series
    if not isinstance(series, pd.Series):
        raise InvalidValueError(f"it is a {type(series).__name__}, not a pandas Series.")
    return to_signal(series, leap=leap)
