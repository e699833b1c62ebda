"""Turns loops, each a list of units in the order of flow, into connections and the parameters of their fluid."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from heliostep.core.declaration import Circuit
from heliostep.errors import HeliostepError, InvalidValueError, UnknownNameError, suggest
from heliostep.materials.fluids import fluid_properties
from heliostep.system.parts import Part, Problem, split

KEYS = ("through", "fluid", "pressure")
PUMPED_FLOW = "mass_flow"
"""A unit with no circuit is a pump if it has this output."""


class _ReportedError(HeliostepError):
    """A loop passes through a unit that is itself at fault."""


class Stop(NamedTuple):
    """A circuit that a loop passes through, or its pump."""

    unit: str
    circuit: Circuit | None

    def __str__(self) -> str:
        return f"{self.unit}.{self.circuit.name}" if self.circuit and self.circuit.name else self.unit


class Wire(NamedTuple):
    source: str
    place: tuple[str, ...]


@dataclass
class Loops:
    """`wires` and `sensors` are by the input that they feed. A sensor gives way to any other source for that."""

    parts: Mapping[str, Part]
    tables: Mapping[str, Any]
    unusable: Collection[str] = ()

    wires: dict[str, Wire] = field(default_factory=dict, init=False)
    sensors: dict[str, Wire] = field(default_factory=dict, init=False)
    fluids: dict[str, dict[str, float]] = field(default_factory=dict, init=False)  # parameters, by unit
    problems: list[Problem] = field(default_factory=list, init=False)
    are_whole: bool = field(default=True, init=False)
    """If not, the wires that are missing follow from a mistake that has been reported."""

    def __post_init__(self) -> None:
        self._taken: dict[Stop, str] = {}
        for name, table in self.tables.items():
            try:
                self._lay(name, table)
            except HeliostepError as error:
                self.are_whole = False
                if not isinstance(error, _ReportedError):
                    self.problems.append(Problem(("loops", name), f"The loop '{name}': {error}"))

    def _lay(self, name: str, table: Any) -> None:
        stops = self._stops(name, table)
        passages = [(stop.unit, stop.circuit) for stop in stops if stop.circuit]
        flow, place = self._flow_of(stops), ("loops", name)
        wires, fluid = {}, fluid_properties(table.get("fluid", "water"), table.get("pressure"))
        for index, (unit, circuit) in enumerate(passages):
            upstream, leaving = passages[index - 1]
            if leaving.outlet is not None:
                wires[f"{unit}.{circuit.inlet}"] = f"{upstream}.{leaving.outlet}"
            elif index > 0:
                raise InvalidValueError(f"nothing leaves {upstream}, so it must come last.")
            if circuit.flow in self.parts[unit].declaration.inputs:
                wires[f"{unit}.{circuit.flow}"] = flow
            self._fill(Stop(unit, circuit), fluid)
        self.wires |= {target: Wire(source, place) for target, source in wires.items()}
        self._offer_readings(stops, place)

    def _stops(self, name: str, table: Any) -> list[Stop]:
        if not isinstance(table, Mapping):
            raise InvalidValueError("it must be a table, with a list under 'through'.")
        if unknown := [key for key in table if key not in KEYS]:
            raise UnknownNameError(f"'{unknown[0]}' is not a key of a loop. {suggest(unknown[0], KEYS)}")
        through = table.get("through")
        if not isinstance(through, list | tuple) or not all(isinstance(each, str) for each in through):
            raise InvalidValueError(
                'list its units in the order of flow, as in through = ["tank.source", "pump", "collector"].'
            )
        stops = [self._stop(each) for each in through]
        if sum(stop.circuit is not None for stop in stops) < 2:
            raise InvalidValueError("its fluid must pass through two units or more, besides a pump.")
        for stop in stops:
            if stop in self._taken:
                where = "twice" if self._taken[stop] == name else f"here and in the loop '{self._taken[stop]}'"
                raise InvalidValueError(f"{stop} stands {where}. A loop closes by itself, and has no branches.")
            self._taken[stop] = name
        return stops

    def _stop(self, text: str) -> Stop:
        unit, wanted = split(text)
        if unit in self.unusable:
            raise _ReportedError
        if unit not in self.parts:
            raise UnknownNameError(f"there is no unit '{unit}'. {suggest(unit, self.parts)}")
        declaration = self.parts[unit].declaration
        circuits = {each.name: each for each in declaration.circuits}
        if not circuits and not wanted and PUMPED_FLOW in declaration.outputs:
            return Stop(unit, None)
        if not circuits:
            raise InvalidValueError(f"no fluid passes through {text}, which is a {declaration.kind}.")
        if not wanted and len(declaration.circuits) == 1:
            return Stop(unit, declaration.circuits[0])
        if not wanted or wanted not in circuits:
            names = ", ".join(str(Stop(unit, each)) for each in circuits.values())
            raise UnknownNameError(f"'{text}' names no one circuit. Choose from: {names}.")
        return Stop(unit, circuits[wanted])

    def _flow_of(self, stops: Sequence[Stop]) -> str:
        flows = [
            f"{unit}.{circuit.flow if circuit else PUMPED_FLOW}"
            for unit, circuit in stops
            if circuit is None or circuit.flow in self.parts[unit].declaration.outputs
        ]
        if not flows:
            raise InvalidValueError('it has no pump, so nothing would flow. Add a unit of the kind "pump" to it.')
        if len(flows) > 1:
            raise InvalidValueError(f"{' and '.join(flows)} each set its flow. Keep one.")
        return flows[0]

    def _fill(self, stop: Stop, fluid: Mapping[str, float]) -> None:
        """A circuit's other properties are named as its specific heat is. What the user gave stands."""
        assert stop.circuit is not None
        part, own = self.parts[stop.unit], stop.circuit.specific_heat
        is_fixed = not isinstance(own, str) or own in part.given_parameters
        if is_fixed and part.specific_heat(stop.circuit) != fluid["specific_heat"]:
            cause = f"{stop.unit}.{own} is" if isinstance(own, str) else f"{stop} takes only a fluid of"
            raise InvalidValueError(
                f"its fluid has a specific heat of {fluid['specific_heat']:g} J/(kg.K), but {cause} "
                f"{part.specific_heat(stop.circuit):g}."
            )
        if not isinstance(own, str):
            return
        prefix = own.removesuffix("specific_heat")
        names = {key: prefix + (key if key.endswith("temperature") else f"fluid_{key}") for key in fluid}
        for key, name in (names | {"specific_heat": own}).items():
            if name in part.declaration.parameters and name not in part.given_parameters:
                self.fluids.setdefault(stop.unit, {})[name] = part.declaration.parameters[name].check(fluid[key])

    def _offer_readings(self, stops: Sequence[Stop], place: tuple[str, ...]) -> None:
        """Where several offer the pump one reading, as collectors in series do, it takes the last before the store."""
        store = next((index for index, stop in enumerate(stops) if stop.circuit and stop.circuit.store), 0)
        for pump in (stop.unit for stop in stops if stop.circuit is None):
            for unit, circuit in (*stops[store:], *stops[:store]):
                for reading, output in circuit.readings if circuit else ():
                    if reading in self.parts[pump].declaration.inputs:
                        self.sensors[f"{pump}.{reading}"] = Wire(f"{unit}.{output}", place)
