"""A system of units, with the interface of one."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from types import MappingProxyType
from typing import Any

from heliostep.core import saved_state
from heliostep.core.kernel_unit import KernelUnit
from heliostep.core.saved_state import Document
from heliostep.core.signal import Signal
from heliostep.core.unit import Unit
from heliostep.core.variables import Bounded
from heliostep.errors import (
    HeliostepError,
    InvalidValueError,
    ScenarioError,
    StateError,
    StepError,
    UnknownNameError,
    suggest,
)
from heliostep.kernel import LONGEST_SUBSTEP, OK, OUT_OF_RANGE, Array
from heliostep.system import master
from heliostep.system.layout import PORTS_AT, Layout, declare, table
from heliostep.system.schedule import schedule
from heliostep.system.wiring import MAX_UNITS, Part, Wiring, split

MAX_SUBSTEP = Bounded(name="max_substep", unit="s", minimum=0.1, maximum=LONGEST_SUBSTEP)


def part_of(unit: Unit) -> Part:
    changed = {name for name, value in unit.inputs.items() if value != unit.start_inputs[name] and not unit._owner}
    return Part(unit.declaration, unit.parameters, unit._given_inputs | changed)


def reason_not_to_join(name: str, unit: object) -> str | None:
    if not isinstance(unit, Unit):
        return f"'{name}' is {unit!r}, not a unit. Create one, as in hs.create('pump') or MyUnit()."
    if unit._owner:
        return f"'{name}' is already in a system. Create another {unit.declaration.kind}."
    if unit.time != unit._start_time:
        return f"'{name}' has been stepped, and a system starts its units afresh. Reset it first."
    return None


class System(Unit):
    """Units that are stepped together. Its variables are theirs, named `unit.variable`.

    `connections` maps an input to its source, or to a list of powers or flows to add. `inputs_from` connects all of a
    unit's inputs to the outputs of the same name. The system takes over its units, which stay readable in `units`.
    """

    def __init__(
        self,
        units: Mapping[str, Unit],
        connections: Mapping[str, str | Sequence[str]] | None = None,
        *,
        inputs_from: Mapping[str, Sequence[str]] | None = None,
        signals: Mapping[str, Signal] | None = None,
        max_substep: float = LONGEST_SUBSTEP,
        start_time: float = 0.0,
        leap: bool = False,
    ) -> None:
        problems = [reason for name, unit in units.items() if (reason := reason_not_to_join(name, unit))]
        if len(set(map(id, units.values()))) < len(units):
            problems.append("One unit is given under two names. Create one for each.")
        if len(units) > MAX_UNITS:
            problems.append(f"There are {len(units)} units; the limit is {MAX_UNITS}.")
        if problems:
            raise ScenarioError(problems)
        parts = {name: part_of(unit) for name, unit in units.items()}
        self._wiring = Wiring(parts, connections or {}, inputs_from or {}, signals or {})
        if self._wiring.problems:
            raise ScenarioError(problem.message for problem in self._wiring.problems)

        self.units = MappingProxyType(dict(units))
        self.declaration = declare(self._wiring)
        kernels = {name: unit for name, unit in units.items() if isinstance(unit, KernelUnit)}
        patient = [name for name, unit in kernels.items() if "quiet_time" in unit.program().entries]
        self._order = schedule(self._wiring, kernels, patient)
        self._others = [*self._order.before, *self._order.after]
        max_substep = MAX_SUBSTEP.check_number(max_substep)
        self._layout = Layout(self.declaration, units, self._wiring, self._order, max_substep)
        self._step = master.PROGRAM.functions["step"]
        sources = {target: sorted(sources) for target, sources in self._wiring.sources.items()}
        super().__init__({"connections": sources, "max_substep": max_substep}, self._layout.take_memory(), PORTS_AT)

        self._start_time, self._leap = start_time, leap
        for name, unit in units.items():
            unit._given_inputs = frozenset(parts[name].constants)
            unit._owner, unit._leap, unit._start_inputs = name, leap, dict(unit.inputs)
            constants = {f"{name}.{port}": value for port, value in unit.inputs.items()}
            self._start_inputs |= {port: constants[port] for port in constants.keys() & self._start_inputs}
        self._restart()

    @property
    def signals(self) -> dict[str, Signal]:
        """The weather and series that are in use, by the names of their inputs."""
        return {name: self._wiring.signals[name] for name in self._layout.signals}

    def release(self, name: str) -> None:
        """Hands an input that was set by hand back to its weather or series."""
        if name not in self._layout.signals:
            raise UnknownNameError(f"'{name}' is no weather or series input. {suggest(name, self._layout.signals)}")
        self._follow_signal(name, True)

    def close(self) -> None:
        with ExitStack() as stack:
            for unit in self.units.values():
                stack.callback(unit.close)

    def _bind(self, memory: Array) -> None:
        super()._bind(memory)
        self._header = memory[:PORTS_AT].view(master.HEADER).reshape(())
        self._feeds, self._links = table(memory, "feeds"), table(memory, "links")
        for name, unit in self.units.items():
            at = self._layout.blocks[name]
            unit._bind(memory[at : at + len(unit._memory)])

    def _follow_signal(self, name: str, follow: bool) -> None:
        feed = self._feeds[self._layout.signals.index(name)]
        feed["active"], feed["since"], feed["until"] = follow, 0.0, 0.0

    def _set_inputs(self, inputs: Mapping[str, float]) -> None:
        for name in inputs:
            if name in self._layout.signals:
                self._follow_signal(name, False)
            elif name in self._wiring.inputs and name not in self.declaration.inputs:
                raise InvalidValueError(self._why_not_settable(name))
        super()._set_inputs(inputs)

    def _why_not_settable(self, name: str) -> str:
        if name not in self._wiring.sources:
            reason = self._wiring.inputs[name].ignored_because(self._wiring.parts[split(name)[0]].parameters)
            return f"{name} would be ignored, because {reason}."
        sources = self._wiring.sources[name]
        advice = "Set that instead." if sources[0] in self._layout.signals else "Remove that connection to set it."
        return f"{name} comes from {' + '.join(sources)}. {advice}"

    def _initialize(self) -> None:
        self._header["coupling_error"] = self._links["in_transit"] = 0.0
        for name in self._layout.signals:
            self._follow_signal(name, True)
        for unit in self.units.values():
            unit._start_time = self._start_time
            unit._restart()
        self._initialize_kernels()
        if self._others:
            for name in self._others:
                self._feed(name, 0.0)
                self.units[name]._initialize()
            self._initialize_kernels()
            self._add_others_to_totals()

    def _initialize_kernels(self) -> None:
        if (status := master.PROGRAM.functions["initialize"](self._address)) < OK:
            raise self._failure(status)

    def _native_step(self) -> int | None:
        return None if self._others else master.PROGRAM.addresses["step"]

    def _advance(self, dt: float) -> bool:
        alerted = [self._advance_other(name, dt) for name in self._order.before]
        if late := self._layout.late_links:
            self._links["passed"] = 0.0
        if (status := self._step(self._address, dt)) < OK:
            raise self._failure(status)
        if self._others:
            assumed = [self._memory[self._links[row]["outlet"]] for row, _ in late]
            alerted += [self._advance_other(name, dt) for name in self._order.after]
            for (row, flow_slot), temperature in zip(late, assumed, strict=True):
                self._settle_late(self._links[row], self._memory[flow_slot], temperature, dt)
            self._add_others_to_totals()
        return status > OK or any(alerted)

    def _settle_late(self, link: Any, flow: float, assumed: float, dt: float) -> None:
        """The kernels took in what a unit gave out a step ago. Now it is known what it gave in this one."""
        outlet, slots = self._memory[link["outlet"]], self._layout.output_slots
        undelivered = link["passed"] * (outlet - assumed)
        lost = (flow * self._memory[link["specific_heat"]] * dt - link["passed"]) * outlet
        if dt > LONGEST_SUBSTEP:  # too much to make up for, so it must show
            undelivered, lost = 0.0, lost + undelivered
        link["in_transit"] += undelivered
        self._header["coupling_error"] += lost
        self._memory[[slots["heat_in_transit"], slots["stored_energy"]]] += undelivered
        self._memory[slots["energy_residual"]] += lost

    def _advance_other(self, name: str, dt: float) -> bool:
        unit = self.units[name]
        self._feed(name, dt)
        alerted = unit._advance(dt)
        first = self._layout.output_slots.get(f"{name}.{next(iter(unit.declaration.outputs), '')}", 0)
        self._memory[first : first + len(unit._outputs)] = unit._outputs
        return alerted

    def _feed(self, name: str, dt: float) -> None:
        """Sets the inputs of a unit that is not a kernel, for its coming step."""
        unit, inputs = self.units[name], {}
        ahead = self._order.ahead.get(name, ()) if dt > 0 else ()
        coming = self._preview(dt) if ahead else self._memory
        for port in unit.declaration.inputs:
            if sources := self._layout.sources_of(f"{name}.{port}"):
                inputs[port] = sum(
                    self._value_of(source, coming if split(source)[0] in ahead else self._memory, unit.time, dt)
                    for source in sources
                )
        try:
            unit._set_inputs(inputs)
        except InvalidValueError as error:
            raise StepError(f"'{name}' was refused an input on {self._when(unit.time)}. {error}") from None

    def _preview(self, dt: float) -> Array:
        """The block after a trial step of the kernels, on a copy. It saves a unit between two kernels from a lag."""
        trial = self._memory.copy()
        return trial if self._step(trial.ctypes.data, dt) >= OK else self._memory

    def _value_of(self, source: str, memory: Array, time: float, dt: float) -> float:
        layout = self._layout
        if dt > 0 and source in layout.signals and self._feeds[layout.signals.index(source)]["active"]:
            if not self._wiring.signals[source].covers(time, time + dt):
                raise self._out_of_data(source)
            return self._wiring.signals[source].mean(time, time + dt)
        return float(memory[layout.input_slots.get(source) or layout.output_slots[source]])

    def _add_others_to_totals(self) -> None:
        slots = self._layout.output_slots
        for total in ("stored_energy", "energy_residual"):
            self._memory[slots[total]] += sum(self.units[name].outputs.get(total, 0.0) for name in self._others)

    def _out_of_data(self, name: str) -> StepError:
        signal = self._wiring.signals[name]
        return StepError(
            f"{name} has no value here: it runs from {self._when(signal.start)} to {self._when(signal.end)}."
        )

    def _failure(self, status: int) -> HeliostepError:
        slot = int(self._header["failed_slot"])
        if status == master.OUT_OF_DATA:
            return self._out_of_data(list(self.declaration.inputs)[slot - PORTS_AT])
        unit = self.units[self._layout.kernels[int(self._header["reporting_member"])]]
        if status != OUT_OF_RANGE:
            return unit._failure(status)
        name = next(name for name, at in self._layout.member_slots.items() if at == slot)
        return StepError(
            f"On {self._when(unit.time)}, {' + '.join(self._layout.sources_of(name))} gave {name} = "
            f"{self._memory[slot]:g}, which is outside its range, {self._wiring.inputs[name].range_text}."
        )

    def _checkpoint(self) -> Any:
        return super()._checkpoint(), [self.units[name]._checkpoint() for name in self._others]

    def _roll_back(self, checkpoint: Any) -> None:
        memory, others = checkpoint
        for name, own in zip(self._others, others, strict=True):
            self.units[name]._roll_back(own)
        super()._roll_back(memory)

    def _alerts(self) -> dict[str, str]:
        return {f"{name}.{key}": text for name, unit in self.units.items() for key, text in unit._alerts().items()}

    def _document(self) -> Document:
        in_transit = zip(self._layout.links, self._links["in_transit"].tolist(), strict=True)
        return super()._document() | {
            "units": {name: unit._document() for name, unit in self.units.items()},
            "in_transit": {link.inlet: heat for link, heat in in_transit},
            "coupling_error": float(self._header["coupling_error"]),
            "follows_signal": dict(zip(self._layout.signals, self._feeds["active"].tolist(), strict=True)),
        }

    def _load(self, document: Document) -> None:
        if document.get("kind") == self.declaration.kind:
            self._load_units(saved_state.section(document, "units"))
        super()._load(document)
        in_transit = saved_state.section(document, "in_transit")
        self._links["in_transit"] = [saved_state.numbers(in_transit, link.inlet) for link in self._layout.links]
        self._header["coupling_error"] = saved_state.numbers(document, "coupling_error")
        follows = saved_state.section(document, "follows_signal")
        for name in self._layout.signals:
            self._follow_signal(name, bool(saved_state.numbers(follows, name)))

    def _load_units(self, documents: Document) -> None:
        if documents.keys() != self.units.keys():
            raise StateError(f"The state is of a system of {', '.join(documents)}; this has {', '.join(self.units)}.")
        for name, unit in self.units.items():
            try:
                unit._load(saved_state.section(documents, name))
            except StateError as error:
                raise StateError(f"{name}: {error}") from None
