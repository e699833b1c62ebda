"""A scenario's units and wires, open to change until they are built into the system that the FMU holds."""

from __future__ import annotations

import os
from collections.abc import Mapping
from typing import Any

import numpy as np

import heliostep as hs
from heliostep.core.clock import DAY
from heliostep.core.declaration import Declaration
from heliostep.core.signal import Signal
from heliostep.errors import ExportError, collecting_warnings
from heliostep.scenario.changes import Changes
from heliostep.scenario.checking import Scenario
from heliostep.scenario.source import Source
from heliostep.system.parts import split
from heliostep_fmu.model import identifier_for

ScenarioSource = str | os.PathLike[str] | Mapping[str, Any]
SKY = "weather.sky_temperature"
_LONGEST_ALIAS = 40


def steady(value: float, unit: str) -> Signal:
    return Signal(np.array([0.0, DAY]), np.array([float(value)]), unit, repeats=True)


class Plant:
    def __init__(self, source: ScenarioSource, overrides: Mapping[str, Any]) -> None:
        with collecting_warnings(issue=False):  # those of its weather do not hold, and `system` repeats the rest
            scenario = Scenario(Source.of(source), Changes(overrides=overrides))
            scenario.signals.setdefault(SKY, steady(10, "degC"))  # EnergyPlus has a sky, whatever the scenario has
            simulation = hs.Simulation(scenario)
        self.places = scenario.equipment.places
        self._max_substep = scenario.max_substep
        self._classes: dict[str, Any] = {}
        self.settings: dict[str, dict[str, Any]] = {}
        self.parameters = {name: dict(unit.parameters) for name, unit in simulation.units.items()}
        with simulation:
            wiring = simulation.wiring
            self.sources, self.signals = dict(wiring.sources), simulation.signals
            for name, unit in simulation.units.items():
                if not isinstance(unit, hs.KernelUnit):
                    raise ExportError(f"'{name}' is not a kernel unit, so EnergyPlus cannot run it without Python.")
                part = wiring.parts[name]
                given = {*part.given_parameters, *wiring.fluids.get(name, ())} & unit.parameters.keys()
                self._classes[name] = type(unit)
                self.settings[name] = {key: unit.parameters[key] for key in given}
                self.settings[name] |= {key: unit.start_inputs[key] for key in part.constants}
        self._aliases = _aliases(list(self._classes))

    @property
    def units(self) -> dict[str, Declaration]:
        return {name: each.declaration for name, each in self._classes.items()}

    def counters(self, *figures: str) -> list[str]:
        """The outputs that count as any of these figures of a summary."""
        return [
            f"{name}.{output}"
            for name, declaration in self.units.items()
            for output, port in declaration.outputs.items()
            if port.counts_as in figures
        ]

    def counting(self, *figures: str) -> list[str]:
        return list(dict.fromkeys(split(each)[0] for each in self.counters(*figures)))

    def readers(self, unit: str) -> set[str]:
        return {split(target)[0] for target, sources in self.sources.items() if unit in (split(s)[0] for s in sources)}

    def is_given(self, unit: str, port: str) -> bool:
        """Whether the input has a source or a constant."""
        return f"{unit}.{port}" in self.sources or port in self.settings[unit]

    def connect(self, target: str, source: str) -> None:
        unit, port = split(target)
        self.settings[unit].pop(port, None)
        self.sources[target] = (source,)

    def hold(self, target: str, value: float) -> None:
        unit, port = split(target)
        self.sources.pop(target, None)
        self.settings[unit][port] = value

    def redirect(self, old: str, new: str) -> None:
        """What read `old` now reads `new`."""
        self.sources = {t: tuple(new if s == old else s for s in sources) for t, sources in self.sources.items()}

    def remove(self, unit: str) -> None:
        del self._classes[unit], self.settings[unit]
        self.sources = {target: each for target, each in self.sources.items() if split(target)[0] != unit}

    def replace(self, unit: str, class_: type[hs.Unit], **settings: Any) -> None:
        """The new unit has none of the old one's sources."""
        self.remove(unit)
        self._classes[unit], self.settings[unit] = class_, settings

    def signals_in_use(self) -> list[str]:
        used = {source for sources in self.sources.values() for source in sources}
        return [name for name in self.signals if name in used]

    def in_fmu(self, port: str) -> str:
        """A port's name with nothing in it that EnergyPlus cannot read."""
        unit, variable = split(port)
        return f"{self._aliases[unit]}.{variable}" if unit in self._aliases else port

    def system(self, latitude: float | None) -> hs.System:
        with collecting_warnings(issue=False):  # the system says the same, with the unit's name
            units = {self._aliases[name]: each(**self.settings[name]) for name, each in self._classes.items()}
        wires = {self.in_fmu(target): list(map(self.in_fmu, each)) for target, each in self.sources.items()}
        return hs.System(units, wires, signals=self.signals, max_substep=self._max_substep, latitude=latitude)


def _aliases(names: list[str]) -> dict[str, str]:
    aliases: dict[str, str] = {}
    for name in names:
        alias = identifier_for(name)[:_LONGEST_ALIAS]
        while alias.lower() in map(str.lower, aliases.values()):
            alias += "_"
        aliases[name] = alias
    return aliases
