"""The signal block of a unit or a scenario, written from its declaration."""

import math
from collections.abc import Sequence
from textwrap import indent

from heliostep.system.system import System
from heliostep_fmu.description import host_unit, host_value
from heliostep_fmu.interface import FmuVariable
from heliostep_fmu.model import Model
from heliostep_fmu.modelica import manual
from heliostep_fmu.modelica.icon import LEFT, RIGHT, Icon
from heliostep_fmu.modelica.syntax import Names, array, boolean, description, identifier, is_unit, string

_OWN_NAMES = ("Internal", "samplePeriod", "hs_name", "hs_instance", "hs_start", "hs_tick", "hs_reached", "hs_outputs")
_FULL_CIRCLE = 360
SWITCH = "Evaluate=true, HideResult=true, choices(checkBox=true)"


class Block:
    """A subclass may give some of the unit's inputs, and its parameters' defaults, in another way."""

    restriction, name = "block", "Unit"
    paragraphs: Sequence[str] = manual.SIGNALS

    def __init__(self, model: Model) -> None:
        self.model, self.names = model, Names()
        self.inputs, self.outputs = model.with_role("input"), model.with_role("output")
        self.icon = Icon(
            model.identifier, max(len(self.inputs), len(self.outputs) + len(model.unit.declaration.circuits))
        )
        self.public: list[str] = []
        self.protected: list[str] = []
        self.equations: list[str] = []
        # Expressions, by the variables' names in the SDK.
        self.defaults: dict[str, str] = {}
        self.step_inputs: dict[str, str] = {}
        for name in _OWN_NAMES:
            self.names.claim(name, f"the package's own {name}")

    def declare_ports(self) -> None:
        """Any that are not signals."""

    def text(self) -> str:
        self.declare_ports()
        self.public.append(
            'parameter Modelica.Units.SI.Time samplePeriod(min=1e-3) = 60 "Time between the unit\'s steps";'
        )
        starts = [self._parameter(each) for each in self.model.with_role("parameter")]
        starts += [_start(each) if each.source in self.step_inputs else self._input(each) for each in self.inputs]
        for index, each in enumerate(self.outputs, start=1):
            self._output(each, index)
        step_inputs = array(self.step_inputs[each.source] for each in self.inputs)
        folder = string(f"modelica://{self.model.identifier}/Resources/Library")
        sections = {
            f"{self.restriction} {self.name} {description(self.model.description)}": self.public,
            "protected": [
                "parameter String hs_name = getInstanceName();",
                f"Internal.Instance hs_instance = Internal.Instance(Modelica.Utilities.Files.loadResource({folder}),",
                f"  {string(self.model.identifier)}, {string(self.model.token)}, hs_name);",
                "parameter Modelica.Units.SI.Time hs_start(fixed=false);",
                "Boolean hs_tick = sample(hs_start + samplePeriod, samplePeriod);",
                "discrete Modelica.Units.SI.Time hs_reached;",
                f"discrete Real hs_outputs[{len(self.outputs) or 1}];",
                *self.protected,
            ],
            "initial equation": [
                "hs_start = time;",
                "hs_reached = time;",
                f"hs_outputs = Internal.start(hs_instance, time, {array(starts)});",
            ],
            "equation": [
                *self.equations,
                "when hs_tick then",
                f"  hs_outputs = Internal.advance(hs_instance, pre(hs_reached), time, {step_inputs});",
                "  hs_reached = time;",
                "end when;",
                f"annotation({self.icon.annotation()},\n  {manual.annotation(self.model, self.paragraphs)});",
            ],
        }
        body = "\n".join(head + "\n" + indent("\n".join(lines), "  ") for head, lines in sections.items())
        return f"{body}\nend {self.name};"

    def _claim(self, variable: FmuVariable) -> str:
        return self.names.claim(identifier(variable.name), f"the {variable.role} '{variable.name}'")

    def _parameter(self, variable: FmuVariable) -> str:
        name, (member, dot, _) = self._claim(variable), variable.name.rpartition(".")
        notes = [f"Dialog(group={string(member if dot else 'Parameters')})"]
        if variable.unit == "K":
            notes.append("absoluteValue=false")
        self.public.append(
            f"parameter {'Integer' if variable.integer else 'Real'} {name}{_attributes(variable, ranged=True)} = "
            f"{self.defaults.get(variable.name) or _start(variable)} {_description(variable)} "
            f"annotation({', '.join(notes)});"
        )
        return name

    def _input(self, variable: FmuVariable) -> str:
        """Returns the name of its default."""
        name, of = self._claim(variable), f"of the input '{variable.name}'"
        switch = self.names.claim(f"use_{name}", f"the switch {of}")
        default = self.names.claim(f"{name}_default", f"the default {of}")
        mean = self.names.claim(f"hs_mean_{name}", f"the mean {of}")
        dialog = f'Dialog(tab="Inputs", group={string(name)})'
        self.public += [
            f"parameter Boolean {switch} = {boolean(self._is_expected(variable))} "
            f'"Take it from its connector" annotation({SWITCH}, {dialog});',
            f"parameter Real {default}{_attributes(variable, ranged=True)} = {_start(variable)} "
            f'"Its value at the start, and throughout if it has no connector" annotation({dialog});',
            f"Modelica.Blocks.Interfaces.RealInput {name}{_attributes(variable)} if {switch} "
            f"{_description(variable)} {self.icon.place(name, LEFT, switch)};",
        ]
        settings = ["period=samplePeriod", "tick=hs_tick", f"weight={self._weight(variable)}"]
        settings += _limits(variable, "low", "high")
        if variable.unit == "deg" and variable.maximum - variable.minimum >= _FULL_CIRCLE:
            settings.append("circular=true")
        self.protected.append(f"Internal.Mean {mean}({', '.join(settings)});")
        self.equations += [f"connect({name}, {mean}.u);", f"if not {switch} then {mean}.u = {default}; end if;"]
        self.step_inputs[variable.source] = f"{mean}.y"
        return default

    def _is_expected(self, variable: FmuVariable) -> bool:
        """Whether it has a connector from the first, so that to forget it is an error."""
        unit = self.model.unit
        if isinstance(unit, System):
            return not variable.constant
        port = unit.declaration.inputs[variable.source]
        in_circuit = any(variable.source in (each.inlet, each.flow) for each in unit.declaration.circuits)
        return bool(port.needed or in_circuit) and not port.ignored_because(unit.parameters)

    def _weight(self, variable: FmuVariable) -> str:
        """An inlet's temperature counts by its flow, so that the mean carries the heat that came."""
        flows = {each.flow for each in self.model.unit.declaration.circuits if each.inlet == variable.source}
        signals = [each for each in self.inputs if each.source in flows]
        return f"max(hs_mean_{identifier(signals[0].name)}.u, 0)" if len(signals) == 1 else "1"

    def _output(self, variable: FmuVariable, index: int) -> None:
        name = self._claim(variable)
        self.public.append(
            f"Modelica.Blocks.Interfaces.RealOutput {name}{_attributes(variable)} "
            f"{_description(variable)} {self.icon.place(name, RIGHT)};"
        )
        self.equations.append(f"{name} = Internal.element(hs_outputs, {index});")


def _start(variable: FmuVariable) -> str:
    return repr(host_value(variable, variable.start))


def _description(variable: FmuVariable) -> str:
    """It takes in a unit that a tool would refuse, such as "kWh per day"."""
    text = variable.description
    if variable.may_be_unset and variable.offset:
        text = text.replace("(0 leaves", "(0 degC leaves")
    return description(f"{text} [{variable.unit}]" if variable.unit and not is_unit(variable.unit) else text)


def _limits(variable: FmuVariable, low: str, high: str) -> list[str]:
    limits = {low: variable.minimum, high: variable.maximum}
    if variable.may_be_unset:
        limits = {low: min(variable.minimum, 0), high: max(variable.maximum, 0)}
    return [f"{key}={host_value(variable, value)!r}" for key, value in limits.items() if math.isfinite(value)]


def _attributes(variable: FmuVariable, ranged: bool = False) -> str:
    parts = [f"unit={string(host_unit(variable))}"] if is_unit(variable.unit) and not variable.integer else []
    if variable.offset:
        parts.append('displayUnit="degC"')
    if ranged:
        parts += _limits(variable, "min", "max")
    return f"({', '.join(parts)})" if parts else ""
