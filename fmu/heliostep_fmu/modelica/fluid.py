"""The model with fluid ports, written from the circuits that a unit declares."""

from heliostep.core.declaration import Circuit
from heliostep_fmu.model import Model
from heliostep_fmu.modelica import manual
from heliostep_fmu.modelica.block import SWITCH, Block
from heliostep_fmu.modelica.icon import LEFT, RIGHT, Side
from heliostep_fmu.modelica.syntax import boolean, identifier, string

_ANY_MEDIUM = "Modelica.Media.Interfaces.PartialMedium"
# A circuit's other properties are named as its specific heat is, as in a scenario's loops.
_FROM_THE_MEDIUM = {
    "fluid_density": "density",
    "fluid_viscosity": "dynamicViscosity",
    "fluid_conductivity": "thermalConductivity",
}


def circuits_of(model: Model) -> list[Circuit]:
    """Those that its settings leave in use: a heat pump that cools air has none for brine."""
    declared, parameters = model.unit.declaration, model.unit.parameters
    return [
        each
        for each in declared.circuits
        if each.inlet not in declared.inputs or not declared.inputs[each.inlet].ignored_because(parameters)
    ]


def objection(model: Model) -> str | None:
    """Why its circuits cannot have fluid ports, if they cannot."""
    exported = {each.source: each for each in model.variables}
    fed: set[str] = set()
    for circuit in circuits_of(model):
        wanted = [(circuit.inlet, "degC", ("input",)), (circuit.flow, "kg/s", ("input", "output"))]
        if circuit.outlet:
            wanted.append((circuit.outlet, "degC", ("output",)))
        for name, unit, roles in wanted:
            if name not in exported or exported[name].unit != unit or exported[name].role not in roles:
                return f"a circuit needs '{name}' as an exported {' or '.join(roles)} in {unit}"
            if name in fed:
                return f"two circuits share '{name}'"
            fed.add(name)
    return None


class FluidModel(Block):
    restriction, name = "model", "Fluid"
    paragraphs = manual.FLUID

    def declare_ports(self) -> None:
        self.names.claim("Medium", "the package's own Medium")
        self.public.append(
            f'replaceable package Medium = {_ANY_MEDIUM} "A liquid" annotation(choicesAllMatching=true);'
        )
        declared = self.model.unit.declaration.circuits
        for circuit in circuits_of(self.model):
            label = identifier(circuit.name or f"circuit_{declared.index(circuit) + 1}") if len(declared) > 1 else ""
            self._circuit(circuit, label)

    def _circuit(self, circuit: Circuit, label: str) -> None:
        """The `label` tells one of several circuits from the others."""

        def claim(name: str) -> str:
            return self.names.claim(name, f"a part of the circuit '{label}'" if label else "a part of the circuit")

        prefix, dialog = f"{label}_" if label else "", f"Dialog(group={string(f'Circuit {label}'.strip())})"
        driven = circuit.flow in self.model.unit.declaration.outputs
        stream, nominal = claim(f"hs_{prefix}stream"), claim(f"{prefix}m_flow_nominal")
        medium = claim(f"Medium_{label}") if label else "Medium"
        switch = claim(f"use_{label}") if label and not driven else ""
        if label:
            self.public.append(
                f"replaceable package {medium} = Medium constrainedby {_ANY_MEDIUM} "
                f'"The liquid in this circuit" annotation(choicesAllMatching=true, {dialog});'
            )
        if switch:
            self.public.append(f'parameter Boolean {switch} = true "It is connected" annotation({SWITCH}, {dialog});')
        self.public.append(
            f"parameter Modelica.Units.SI.MassFlowRate {nominal}(min=1e-9) = 0.1 "
            f'"The order of its flow, which sets what counts as none" annotation({dialog});'
        )
        of_medium = f"redeclare package Medium = {medium}"
        ends: list[tuple[str, Side, str]] = [("a", LEFT, "Inlet"), ("b", RIGHT, "Outlet")]
        for end, side, text in ends if circuit.outlet else ends[:1]:
            port = claim(f"{prefix}port_{end}")
            self.public.append(
                f"Modelica.Fluid.Interfaces.FluidPort_{end} {port}({of_medium}){f' if {switch}' if switch else ''} "
                f'"{text}" {self.icon.place(port, side, switch or "true")};'
            )
            self.equations.append(f"connect({port}, {stream}.port_{end});")
        if switch or not circuit.outlet:
            drain = claim(f"hs_{prefix}drain")
            self.protected.append(
                f"Internal.Drain {drain}({of_medium}){f' if not {switch}' if circuit.outlet else ''};"
            )
            self.equations.append(f"connect({stream}.port_b, {drain}.port);")
        if circuit.outlet:
            self.public.append(
                f"Modelica.Units.SI.Energy {claim(f'{prefix}heat_in_transit')} = {stream}.owed "
                '"Given by the fluid and not taken by the unit, as of the last step";'
            )
        settings = {
            "name": f"hs_name + {string(f'.{label}')}" if label else "hs_name",
            "period": "samplePeriod",
            "m_flow_nominal": nominal,
            "cp_unit": self._specific_heat(circuit, medium),
            "driven": boolean(driven),
            "tick": "hs_tick",
            "T_out": identifier(circuit.outlet) if circuit.outlet else f"{stream}.T_in",
            "m_flow_step": identifier(circuit.flow) if driven else f"{stream}.m_flow_unit",
        }
        modifiers = ", ".join(f"{key}={value}" for key, value in settings.items())
        self.protected.append(f"Internal.Stream {stream}({of_medium}, {modifiers});")
        self.step_inputs[circuit.inlet] = f"{stream}.T_in"
        if not driven:
            self.step_inputs[circuit.flow] = f"{stream}.m_flow_unit"

    def _specific_heat(self, circuit: Circuit, medium: str) -> str:
        """Where that is a parameter, the medium gives its default, and those of the fluid's other properties."""
        own = circuit.specific_heat
        if not isinstance(own, str):
            return repr(float(own))
        if own not in (each.name for each in self.model.with_role("parameter")):
            return repr(float(self.model.unit.parameters[own]))
        state = f"{medium}.setState_pTX({medium}.p_default, Internal.T_rated, {medium}.X_default)"
        properties = {own.removesuffix("specific_heat") + name: each for name, each in _FROM_THE_MEDIUM.items()}
        for name, function in (properties | {own: "specificHeatCapacityCp"}).items():
            self.defaults[name] = f"{medium}.{function}({state})"
        return identifier(own)
