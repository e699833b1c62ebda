"""Checks a whole scenario before anything is compiled or stepped, and reports all its mistakes at once."""

from __future__ import annotations

import functools
import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from heliostep.clock import DAY, YEAR, format_time, parse_duration
from heliostep.datasheet import read_material
from heliostep.declaration import Declaration
from heliostep.errors import HeliostepError, InvalidValueError, collecting_warnings, suggest, warn
from heliostep.materials.built_in import NAMES
from heliostep.materials.definition import Material
from heliostep.materials.table import MaterialParameter
from heliostep.registry import FROM_FILES, external_class, unit_class
from heliostep.scenario import schema, signals
from heliostep.scenario.schema import read_table
from heliostep.scenario.source import Source
from heliostep.signal import Signal
from heliostep.system.system import MAX_SUBSTEP, part_of, reason_not_to_join
from heliostep.system.wiring import MAX_UNITS, RESERVED_NAMES, Part, Problem, Wiring, split
from heliostep.unit import Unit, check_step
from heliostep.weather import Weather

LONGEST_RUN = 100 * YEAR
COLDEST_MAINS = 4.0  # °C


@dataclass
class Changes:
    """What a caller puts in place of a scenario's own."""

    weather: Weather | str | os.PathLike[str] | None = None
    overrides: Mapping[str, Any] = field(default_factory=dict)
    series: Mapping[str, Any] = field(default_factory=dict)
    units: Mapping[str, Unit] = field(default_factory=dict)
    connections: Mapping[str, Any] = field(default_factory=dict)


class Scenario:
    """A scenario that has passed every check, and is ready to be built."""

    def __init__(self, source: Source, changes: Changes) -> None:
        self.source, self.changes = source, changes
        self._problems: list[Problem] = []
        self._unusable: set[str] = set()
        self._overridden: list[tuple[str, ...]] = []
        self._caveats: dict[str, str] = {}  # by signal: what to say if it is used
        self.signals: dict[str, Signal] = {}
        self.recipes: dict[str, Callable[[ExitStack], Unit]] = {}
        self.materials: dict[str, Material] = {}
        self.inputs_from: dict[str, Any] = {}
        self.weather: Weather | None = None
        self._weather_file: Path | None = None
        self._opened = ExitStack()

        with collecting_warnings() as issued:
            self._check()
        # Weather that was given as an object issued its own when it was read.
        self.warnings = list(dict.fromkeys([*(self.weather.warnings if self.weather else ()), *issued]))
        if self._problems:
            self._opened.close()
            raise source.error(self._problems, self._overridden)

    def _check(self) -> None:
        self._check_format()
        self._apply_overrides()
        self.file = read_table(schema.File, self.source.data, (), self._problems) or schema.File()
        self._read_weather()
        self._read_series()
        self._read_materials()
        parts = self._read_units()
        self.connections = self._read_connections()
        wiring = Wiring(parts, self.connections, self.inputs_from, self.signals, self._unusable)
        self._problems += wiring.problems
        self._read_timing()
        self._check_signals(wiring)

    @property
    def title(self) -> str:
        return self.file.title or (Path(self.source.name).name if self.source.text else "Heliostep run")

    @property
    def leap(self) -> bool:
        return self.weather is not None and self.weather.leap

    def build_units(self, resources: ExitStack) -> dict[str, Unit]:
        """What must be closed afterwards is put on `resources`."""
        resources.enter_context(self._opened)
        built = {name: recipe(resources) for name, recipe in self.recipes.items()}
        units = {**built, **self.changes.units}
        return {name: units[name] for name in {**self.file.units, **units}}

    @contextmanager
    def _reporting(self, *place: str, about: str = "", spoils: str | None = None) -> Iterator[None]:
        """Turns an error into a problem. What it `spoils` draws no further complaints."""
        try:
            yield
        except HeliostepError as error:
            self._problems.append(Problem(place, f"{about}: {error}" if about else str(error)))
            self._unusable.update([spoils] if spoils else [])

    def _check_format(self) -> None:
        version = self.source.data.get("format")
        if version is None:
            self._problems.append(Problem((), f"Start the scenario with its version: format = {schema.FORMAT}"))
        elif type(version) is not int or version != schema.FORMAT:
            message = f"format = {version!r} is not known to this release, which reads format {schema.FORMAT}."
            raise self.source.error([Problem(("format",), message)])

    def _apply_overrides(self) -> None:
        data = self.source.data
        for key, value in self.changes.overrides.items():
            owner, name = split(str(key))
            place = (owner, *name.split(".")) if owner in RESERVED_NAMES else ("units", owner, name)
            table = data
            for step in place[:-1]:
                made_on_demand = step in ("simulation", "weather") and table is data
                table = table.setdefault(step, {}) if made_on_demand else table.get(step)  # type: ignore[assignment]
                if not isinstance(table, dict):
                    break
            with self._reporting(about=f"Cannot set '{key}'"):
                if not name:
                    raise InvalidValueError("write it as unit.parameter.")
                if owner in self.changes.units:
                    raise InvalidValueError(f"'{owner}' is given as an object, with its own parameters.")
                if not isinstance(table, dict):
                    known = data.get(place[0])
                    raise InvalidValueError(
                        f"there is no '{step}'. {suggest(step, known if isinstance(known, dict) else [])}"
                    )
                table[place[-1]] = value.tolist() if hasattr(value, "tolist") else value  # numpy's, from a sweep
                self._overridden.append(place)

    def _read_weather(self) -> None:
        before = len(self._problems)
        table = (
            read_table(schema.WeatherTable, self.file.weather, ("weather",), self._problems) or schema.WeatherTable()
        )
        place = ("weather", "source") if self.changes.weather is None else ()
        with self._reporting(*place):
            self.weather = signals.choose_weather(table, self.changes.weather, self.source)
            self._weather_file = signals.weather_file(table, self.changes.weather, self.source)
            if self.weather is not None:
                self.signals |= {f"weather.{name}": signal for name, signal in self.weather.signals().items()}
        if self.weather is None and len(self._problems) > before:
            self._unusable.add("weather")
        if table.mains_temperature is not None:
            with self._reporting("weather", "mains_temperature", spoils="weather.mains_temperature"):
                self.signals["weather.mains_temperature"] = signals.mains_signal(table.mains_temperature, self.leap)
        elif self.weather is not None and "weather.mains_temperature" not in self.signals:
            guess = max(round(float(self.weather.data["air_temperature"].mean()), 1), COLDEST_MAINS)
            self.signals["weather.mains_temperature"] = signals.mains_signal(guess, self.leap)
            self._caveats["weather.mains_temperature"] = (
                f"The weather is less than a year, so the mains temperature is only guessed from the air's: "
                f"{guess:g} °C. Give mains_temperature under [weather]."
            )

    def _read_series(self) -> None:
        for name in {**self.file.series, **self.changes.series}:
            key, place = f"series.{name}", ("series", name)
            if name in self.changes.series:
                with self._reporting(about=key, spoils=key):
                    self.signals[key] = signals.given_signal(self.changes.series[name], self.leap)
                continue
            before = len(self._problems)
            table = read_table(schema.SeriesTable, self.file.series[name], place, self._problems)
            if table is None or len(self._problems) > before:
                self._unusable.add(key)
                continue
            with self._reporting(*place, about=key, spoils=key):
                self.signals[key] = signals.series_signal(table, self.source, self.leap)

    def _read_materials(self) -> None:
        for name, table in self.file.materials.items():
            with self._reporting("materials", name, about=f"materials.{name}", spoils=f"materials.{name}"):
                if name in NAMES or not isinstance(table, dict):
                    raise InvalidValueError("it must be a table, under a name that is not built in.")
                keys = dict(table)
                file = keys.pop("file", None)
                self.materials[name] = (
                    Material(**keys) if file is None else self.source.read(read_material, str(file), **keys)
                )

    def _with_materials(self, declaration: Declaration, settings: dict[str, Any]) -> dict[str, Any]:
        """Puts the scenario's materials in place of their names. A faulty one has been reported, so it is left out."""
        named = {
            key: value
            for key, value in settings.items()
            if isinstance(declaration.parameters.get(key), MaterialParameter)
            and isinstance(value, str)
            and value in self.file.materials
        }
        others = {key: value for key, value in settings.items() if key not in named}
        return others | {key: dict(self.materials[name]) for key, name in named.items() if name in self.materials}

    def _read_units(self) -> dict[str, Part]:
        if len(self.file.units) > MAX_UNITS:
            message = f"There are {len(self.file.units)} units; the limit is {MAX_UNITS}."
            raise self.source.error([Problem(("units",), message)])
        parts: dict[str, Part] = {}
        for name, data in self.file.units.items():
            table = read_table(schema.UnitTable, data, ("units", name), self._problems)
            if table is None:
                continue
            self.inputs_from[name] = table.inputs_from
            if name not in self.changes.units:
                with self._reporting("units", name, "kind", about=name):
                    parts[name] = self._read_unit(name, table)
        for name, unit in self.changes.units.items():
            if reason := reason_not_to_join(name, unit):
                self._problems.append(Problem((), reason))
            else:
                parts[name] = part_of(unit)
        self._unusable |= {*self.file.units, *self.changes.units} - parts.keys()
        return parts

    def _read_unit(self, name: str, table: schema.UnitTable) -> Part:
        if table.kind in FROM_FILES:
            return self._open_external(name, table)
        kind = unit_class(table.kind)
        settings = self._with_materials(kind.declaration, table.model_extra or {})
        values, problems = kind.check_settings(settings)
        for key, error in problems.items():
            separator = "." if key and str(error).startswith(f"{key} ") else ": "
            self._problems.append(Problem(("units", name, key), f"{name}{separator}{error}"))
        if table.server is None:
            self.recipes[name] = lambda _: kind(**settings)
        elif self.source.folder is None:
            self._problems.append(Problem(("units", name, "server"), f"{name}: a server does not call other servers."))
        else:
            self.recipes[name] = functools.partial(_on_server, table.server, table.kind, settings)
        return Part(kind.declaration, values, settings.keys() & kind.declaration.inputs)

    def _open_external(self, name: str, table: schema.UnitTable) -> Part:
        """Only the unit itself can say what its variables are, so it is started now."""
        settings = dict(table.model_extra or {})
        if table.server is not None or self.source.folder is None:
            raise InvalidValueError(
                f"A server reads no files and runs no code, so it cannot hold an {table.kind} unit."
            )
        for key in ("file", "weather", "output_folder")[: 3 if table.kind == "energyplus" else 1]:
            if isinstance(settings.get(key), str):
                named = settings[key]
                settings[key] = self.source.path(named) if key == "output_folder" else self.source.read(Path, named)
        if table.kind == "energyplus" and "weather" not in settings:
            settings["weather"] = self._weather_file
        unit = self._opened.enter_context(external_class(table.kind)(**settings))
        self.recipes[name] = lambda _: unit
        return part_of(unit)

    def _read_connections(self) -> dict[str, Any]:
        connections: dict[str, Any] = {}
        for key, value in self.file.connections.items():
            # TOML reads an unquoted `tank.input = ...` as a table in a table.
            pairs = {f"{key}.{name}": each for name, each in value.items()} if isinstance(value, dict) else {key: value}
            for target in pairs.keys() & connections:
                message = f"{target} has two sources: {connections[target]} and {pairs[target]}."
                self._problems.append(Problem(("connections", target), message))
            connections |= pairs
        connections |= self.changes.connections
        return {target: sources for target, sources in connections.items() if sources is not None}

    def _read_timing(self) -> None:
        timing = read_table(schema.Timing, self.file.simulation, ("simulation",), self._problems) or schema.Timing()
        with self._reporting("simulation", "step"):
            self.step = check_step(parse_duration(timing.step, "step"))
        with self._reporting("simulation", "max_substep"):
            self.max_substep = MAX_SUBSTEP.check_number(parse_duration(timing.max_substep, "max_substep"))
        # With no weather, a run lasts as long as its series do.
        spans = [self.weather] if self.weather else [each for each in self.signals.values() if not each.repeats]
        self.start = self.end = 0.0
        with self._reporting("simulation", "start" if timing.start is not None else "duration"):
            start = max((each.start for each in spans), default=0.0)
            start = start if timing.start is None else schema.parse_start(timing.start, self.leap)
            if timing.duration is not None:
                duration = parse_duration(timing.duration, "duration")
            elif spans:
                duration = min(each.end for each in spans) - start
            elif self._unusable:
                return
            else:
                raise InvalidValueError(
                    'With no weather to set its length, [simulation] needs a duration, such as "2d".'
                )
            if not 1e-3 <= duration <= LONGEST_RUN or start > LONGEST_RUN:
                raise InvalidValueError(f"The run would last {duration / DAY:g} days; the range is 1 ms to 100 years.")
            self.start, self.end = start, start + duration

    def _check_signals(self, wiring: Wiring) -> None:
        used = {source for sources in wiring.sources.values() for source in sources}
        for name in used & self._caveats.keys():
            warn(self._caveats[name])
        short = set()
        for name, signal in self.signals.items():
            owner, own_name = split(name)
            subject, place = ("The weather", ("weather",)) if owner == "weather" else (name, ("series", own_name))
            if (
                name in used
                and self.end > self.start
                and not signal.covers(self.start, self.end)
                and subject not in short
            ):
                short.add(subject)
                self._problems.append(
                    Problem(
                        place,
                        f"{subject} does not cover the run: it goes from {self._span(signal.start, signal.end)}, "
                        f"and the run from {self._span(self.start, self.end)}."
                        + (" Add repeat = true to repeat it." if owner == "series" else ""),
                    )
                )
            if owner == "series" and name not in used and not wiring.problems and not self._unusable:
                self._problems.append(Problem(place, f"{name} is connected to nothing, so it would be left out."))

    def _span(self, start: float, end: float) -> str:
        return f"{format_time(start, self.leap)} to {format_time(end, self.leap)}"


def _on_server(address: str, kind: str, settings: dict[str, Any], resources: ExitStack) -> Unit:
    from heliostep.client.connection import Connection  # gRPC is slow to import

    return resources.enter_context(Connection(address)).create(kind, **settings)
