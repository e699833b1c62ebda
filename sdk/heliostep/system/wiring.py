"""Works out where each input of a system comes from, and finds every mistake in that."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from heliostep.core import first_release
from heliostep.core.clock import format_time
from heliostep.core.declaration import RATES, Circuit
from heliostep.core.signal import Signal
from heliostep.core.variables import Input, Output
from heliostep.errors import suggest
from heliostep.system.loops import Loops
from heliostep.system.parts import Part, Problem, split

MAX_UNITS = 500
RESERVED_NAMES = ("weather", "series", "simulation", "materials")


@dataclass(frozen=True)
class Link:
    """Fluid that leaves one unit's circuit for another's."""

    upstream: str
    leaving: Circuit
    downstream: str
    entering: Circuit

    @property
    def inlet(self) -> str:
        return f"{self.downstream}.{self.entering.inlet}"


@dataclass
class Wiring:
    """Names in `unusable` are units or signals that have been reported already: no more is said of them."""

    parts: Mapping[str, Part]
    connections: Mapping[str, str | Sequence[str]]
    inputs_from: Mapping[str, Sequence[str]]
    signals: Mapping[str, Signal]
    unusable: Collection[str] = ()
    loops: Mapping[str, Any] = field(default_factory=dict)

    sources: dict[str, tuple[str, ...]] = field(default_factory=dict, init=False)
    switched: dict[str, dict[str, str]] = field(default_factory=dict, init=False)  # choices, by unit
    fluids: dict[str, dict[str, float]] = field(default_factory=dict, init=False)  # parameters, by unit
    cautions: dict[str, str] = field(default_factory=dict, init=False)
    links: list[Link] = field(default_factory=list, init=False)
    problems: list[Problem] = field(default_factory=list, init=False)

    def __post_init__(self) -> None:
        self.inputs: dict[str, Input] = {}
        self.outputs: dict[str, Output] = {}
        for name, part in self.parts.items():
            self.inputs |= {f"{name}.{variable}": port for variable, port in part.declaration.inputs.items()}
            self.outputs |= {f"{name}.{variable}": port for variable, port in part.declaration.outputs.items()}
        self._places: dict[str, tuple[str, ...]] = {}
        self._check_names()
        self._lay_loops()
        self._throw_switches()
        for target, sources, place in self._requests():
            self._connect(target, sources, place)
        if self._laid.are_whole:
            self._find_links()
            self._check_needs()
        self._find_crossed_circuits()

    def _report(self, place: tuple[str, ...], message: str) -> None:
        self.problems.append(Problem(place, message))

    def _is_unusable(self, port: str) -> bool:
        return port in self.unusable or split(port)[0] in self.unusable

    def _check_names(self) -> None:
        if not self.parts and not self.unusable:
            self._report(("units",), "There are no units.")
        for name in self.parts:
            if not name or "." in name or not name.isprintable() or name in RESERVED_NAMES:
                reserved = ", ".join(RESERVED_NAMES)
                self._report(("units", name), f"A unit cannot be named {name!r}: use no dot, and none of {reserved}.")

    def _lay_loops(self) -> None:
        self._laid = Loops(self.parts, self.loops, self.unusable)
        self.problems += self._laid.problems
        self.fluids = self._laid.fluids
        self.parts = {
            name: replace(part, parameters={**part.parameters, **self.fluids.get(name, {})})
            for name, part in self.parts.items()
        }

    def _throw_switches(self) -> None:
        for name, part in self.parts.items():
            for variable, port in part.declaration.inputs.items():
                if port.switch is None or port.switch.parameter in part.given_parameters or variable in part.constants:
                    continue
                choice = {port.switch.parameter: port.switch.value}
                providers = self.inputs_from.get(name, ())
                offers = (f"{each}.{variable}" for each in ([providers] if isinstance(providers, str) else providers))
                is_offered = f"{name}.{variable}" in self.connections or any(
                    self._unit_of(each) is not None and not self._source_fault(each, f"{name}.{variable}")
                    for each in offers
                )
                matters = not port.switch.matters_if or any(part.parameters[each] for each in port.switch.matters_if)
                if is_offered and matters and not port.ignored_because({**part.parameters, **choice}):
                    self.switched.setdefault(name, {}).update(choice)
        self.parts = {
            name: replace(part, parameters={**part.parameters, **self.switched.get(name, {})})
            for name, part in self.parts.items()
        }

    def _requests(self) -> Iterator[tuple[str, tuple[Any, ...], tuple[str, ...]]]:
        later: list[tuple[str, str, tuple[str, ...]]] = []
        providers = list(dict.fromkeys([*self.parts, *(split(name)[0] for name in self.signals)]))
        for unit, names in self.inputs_from.items():
            place: tuple[str, ...] = ("units", unit, "inputs_from")
            if unit not in self.parts:
                if unit not in self.unusable:
                    self._report(place, f"There is no unit '{unit}'. {suggest(unit, self.parts)}")
                continue
            part = self.parts[unit]
            read = [name for name, port in part.declaration.inputs.items() if not port.ignored_because(part.parameters)]
            for provider in [names] if isinstance(names, str) else names:
                if provider in self.unusable:  # which may have fed any of them
                    self._places |= {f"{unit}.{name}": () for name in read if f"{unit}.{name}" not in self._places}
                    continue
                matches = [name for name in read if self._unit_of(f"{provider}.{name}") is not None]
                if provider not in providers:
                    self._report(place, f"{unit}: inputs_from names '{provider}'. {suggest(provider, providers)}")
                elif not matches:
                    self._report(place, f"{unit}: inputs_from names '{provider}', which gives none of its inputs.")
                for name in matches:
                    target, source = f"{unit}.{name}", f"{provider}.{name}"
                    if target in self._laid.wires:
                        continue
                    if self.is_later_pair(target, source):
                        later.append((target, source, place))
                    else:
                        yield target, (source,), place
        for target, (source, place) in self._laid.wires.items():
            yield target, (source,), place
        for target, sources in self.connections.items():
            listed = tuple(sources) if isinstance(sources, list | tuple) else (sources,)
            if target not in self._laid.wires or listed != (self._laid.wires[target].source,):
                yield target, listed, ("connections", target)
        later += [(target, *wire) for target, wire in self._laid.sensors.items()]
        # A system that was sound before these ports existed must stay so: they give way to any other source,
        # as do the sensors that a loop offers its pump.
        for target, source, here in later:
            if target not in self._places and not (
                self._target_fault(target, (source,)) or self._source_fault(source, target)
            ):
                yield target, (source,), here

    def is_later_pair(self, target: str, source: str) -> bool:
        """Whether one of the two ports was added to its unit, or came to be read, after the first release."""
        (reader, read), (giver, given) = split(target), split(source)
        part = self.parts[reader]
        then = first_release.parameters_then(part.declaration, part.parameters, part.given_parameters)
        return not first_release.read_input(part.declaration, read, then) or (
            giver in self.parts and not first_release.gave_output(self.parts[giver].declaration, given)
        )

    def _unit_of(self, source: str) -> str | None:
        known = self.outputs.get(source) or self.signals.get(source)
        return None if known is None else known.unit

    def _connect(self, target: str, sources: tuple[str, ...], place: tuple[str, ...]) -> None:
        faults = [self._target_fault(target, sources), *(self._source_fault(source, target) for source in sources)]
        for fault in filter(None, faults):
            self._report(place, fault)
        self._places[target] = place
        if not any(faults) and not any(map(self._is_unusable, (target, *sources))):
            self.sources[target] = sources

    def _target_fault(self, target: str, sources: tuple[str, ...]) -> str | None:
        unit, variable = split(target)
        if self._is_unusable(target):
            return None
        if target in self.outputs:
            return f'{target} is an output. Write a connection as "unit.input" = "unit.output".'
        if target not in self.inputs:
            return f"There is no input '{target}'. {suggest(target, self.inputs)}"
        port, part, new = self.inputs[target], self.parts[unit], " + ".join(map(str, sources))
        if target in self.sources or variable in part.constants:
            first = " + ".join(self.sources.get(target, ["a constant"]))
            return f"{target} has two sources: {first} and {new}."
        if not sources:
            return f"{target} is connected to an empty list."
        if len(sources) > 1 and port.unit not in RATES:
            return f"{target} has two sources or more: {new}. Only powers and flows add up."
        if len(set(map(str, sources))) < len(sources):
            return f"{target} counts one source twice: {new}."
        if reason := port.ignored_because(part.parameters):
            return f"{target} is connected to {new}, but {unit} ignores it, because {reason}."
        return None

    def _source_fault(self, source: str, target: str) -> str | None:
        if not isinstance(source, str):
            return f"{target}: {source!r} is not the name of an output. Give a constant with the unit's parameters."
        if self._is_unusable(source):
            return None
        unit, port = self._unit_of(source), self.inputs.get(target)
        if unit is None:
            advice = "That is an input." if source in self.inputs else suggest(source, [*self.outputs, *self.signals])
            return f"{target}: there is no output '{source}'. {advice}"
        if port is None:
            return None
        if unit and unit != port.unit:
            return f"{target} is in {port.unit}, but {source} is in {unit}.{self._instead_of(target, unit)}"
        if (signal := self.signals.get(source)) is not None:
            outside = np.flatnonzero((signal.values < port.minimum) | (signal.values > port.maximum))
            if outside.size:
                value, when = signal.values[outside[0]], format_time(signal.edges[outside[0]])
                return f"{source} is {value:g} on {when}, outside the range of {target}, {port.range_text}."
        return None

    def _instead_of(self, target: str, unit: str) -> str:
        """Points to an input that meets the same need as `target`, but in this unit of measurement."""
        name, need = split(target)[0], self.inputs[target].needed
        ports = self.parts[name].declaration.inputs.items() if isinstance(need, str) else ()
        fitting = [each for each, port in ports if port.needed == need and port.unit == unit]
        return f" Connect it to {name}.{fitting[0]}." if fitting else ""

    def _find_links(self) -> None:
        circuits = [(name, circuit) for name, part in self.parts.items() for circuit in part.declaration.circuits]
        outlets: dict[tuple[str, ...], tuple[str, Circuit]] = {
            (f"{name}.{circuit.outlet}",): (name, circuit) for name, circuit in circuits if circuit.outlet
        }
        for name, circuit in circuits:
            upstream = outlets.get(self.sources.get(f"{name}.{circuit.inlet}", ()))
            if upstream:
                link = Link(*upstream, name, circuit)
                self.links.append(link)
                ends = [(link.upstream, link.leaving), (name, circuit)]
                heats = [self.parts[unit].specific_heat(end) for unit, end in ends]
                if heats[0] != heats[1]:
                    labels = [
                        f"{unit}.{end.specific_heat}" if isinstance(end.specific_heat, str) else f"the water in {unit}"
                        for unit, end in ends
                    ]
                    self._report(
                        self._places[link.inlet],
                        f"One fluid flows from {link.upstream} to {name}, but it has two specific heats: "
                        f"{labels[0]} is {heats[0]:g} and {labels[1]} is {heats[1]:g} J/(kg.K).",
                    )

    def _check_needs(self) -> None:
        for name, part in self.parts.items():
            fed = {each for each in part.declaration.inputs if f"{name}.{each}" in self._places}
            ports = part.declaration.inputs
            needed = {each for each, port in ports.items() if port.needed is True}
            for word in {port.needed for port in ports.values()} - {True, False}:
                alternatives = [each for each, port in ports.items() if port.needed == word]
                if not {*fed, *part.constants}.intersection(alternatives):
                    needed.add(alternatives[0])
            needed |= {link.leaving.flow for link in self.links if link.upstream == name}
            for circuit in part.declaration.circuits:
                # A flow and its temperature come as a pair.
                flows = circuit.flow in fed or circuit.flow in part.constants
                if flows or circuit.flow not in part.declaration.inputs:
                    needed.add(circuit.inlet)
                elif circuit.inlet in fed and self._places[f"{name}.{circuit.inlet}"][:1] == ("connections",):
                    needed.add(circuit.flow)
            for each, port in part.declaration.inputs.items():
                if each in needed - fed and each not in part.constants and not port.ignored_because(part.parameters):
                    advice = "Connect it, or give it a value beside the unit's parameters."
                    self._report(("units", name), f"{name}.{each} has no source. {advice}")

    def _find_crossed_circuits(self) -> None:
        """A unit that takes its temperature from one of another's circuits, while its flow goes through a second."""

        def flow_of(unit: str, circuit: Circuit) -> tuple[str, ...]:
            return self.sources.get(f"{unit}.{circuit.flow}", (f"{unit}.{circuit.flow}",))

        for link in self.links:
            flow = set(flow_of(link.downstream, link.entering))
            if flow.isdisjoint(flow_of(link.upstream, link.leaving)):
                for other in self.parts[link.upstream].declaration.circuits:
                    if other.outlet and not flow.isdisjoint(flow_of(link.upstream, other)):
                        self.cautions[link.inlet] = (
                            f"{link.inlet} comes from {link.upstream}.{link.leaving.outlet}, which belongs to another "
                            f"circuit: its flow passes through {link.upstream}.{other.flow}. Connect it to "
                            f"{link.upstream}.{other.outlet}, or list the two in a loop."
                        )
