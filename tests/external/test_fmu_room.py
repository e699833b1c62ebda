"""Other tools' FMUs, in the shape of room.c. At 10 °C outdoors and at rest, it needs 1000 W, or 24 kWh a day."""

import copy
import itertools
import math
import subprocess
import warnings
import zipfile
from pathlib import Path

import fmpy
import pytest
from fmpy import fmi1, fmi2, fmi3

import heliostep as hs
from heliostep.core import saved_state

HOUR, TIME_CONSTANT = 3600, 36000
CO, ME = "CoSimulation", "ModelExchange"
EVERY_SORT = pytest.mark.parametrize("sort", list(itertools.product((1, 2, 3), (CO, ME))), ids=str)
WITH_STATE = pytest.mark.parametrize("sort", list(itertools.product((2, 3), (CO, ME))), ids=str)
# In the order of their value references: causality, unit and start.
VARIABLES = {
    "TOut": ("input", "K", 0),
    "T": ("output", "K", None),
    "Q": ("output", "W", None),
    "UA": ("tunable", "W/K", 100),
    **dict.fromkeys(["TStart", "needs_stop", "coldest", "no_early_input"], ("parameter", "1", 0)),
    **dict.fromkeys(["stop", "starts", "cold_at"], ("output", "1", None)),
    "lamp": ("output", "W", None),
    "noticed": ("output", "1", None),
    "rate": ("local", "K/s", None),
}
POWER = 'kg="1" m="2" s="-3"'


def variable_xml(fmi, reference, name, causality, unit, start):
    role = {
        "tunable": 'causality="parameter" variability="tunable"',
        "parameter": 'causality="parameter" variability="fixed"',
    }
    if fmi == 1:
        role = dict.fromkeys(role, 'variability="parameter"') | {"local": 'causality="internal"'}
    head = f'name="{name}" valueReference="{reference}" ' + role.get(causality, f'causality="{causality}"')
    value = f'unit="{unit}"' + ("" if start is None else f' start="{start}"')
    return f"<Float64 {head} {value}/>" if fmi == 3 else f"<ScalarVariable {head}><Real {value}/></ScalarVariable>"


def description_xml(fmi, interface, variables, units):
    listed = "".join(variable_xml(fmi, row, name, *each) for row, (name, each) in enumerate(variables.items()))
    body = f"<UnitDefinitions>{units}</UnitDefinitions><ModelVariables>{listed}</ModelVariables>"
    state = "state" if fmi == 2 else "State"
    offer = f'<{interface} modelIdentifier="room" canGetAndSetFMU{state}="true" canSerializeFMU{state}="true"/>'
    slave = "<Implementation><CoSimulation_StandAlone><Capabilities/></CoSimulation_StandAlone></Implementation>"
    rest = {
        1: 'guid="1" modelIdentifier="room" numberOfContinuousStates="1" numberOfEventIndicators="1">'
        + body
        + (slave if interface == CO else ""),
        2: f'guid="1" numberOfEventIndicators="1">{offer}{body}'
        '<ModelStructure><Derivatives><Unknown index="14"/></Derivatives></ModelStructure>',
        3: f'instantiationToken="1">{offer}{body}<ModelStructure><ContinuousStateDerivative valueReference="13"/>'
        '<EventIndicator valueReference="13"/></ModelStructure>',
    }
    return f'<fmiModelDescription fmiVersion="{fmi}.0" modelName="room" {rest[fmi]}</fmiModelDescription>'


@pytest.fixture(scope="module")
def room(tmp_path_factory):
    """Makes the FMU, with some variables renamed or described otherwise."""
    folder, numbers = tmp_path_factory.mktemp("room"), itertools.count()
    classes = (fmi1.FMU1Slave, fmi1.FMU1Model, fmi2.FMU2Slave, fmi2.FMU2Model, fmi3.FMU3Slave, fmi3.FMU3Model)
    names = {name.replace("fmi1", "room_fmi") for each in classes for name in dir(each) if name.startswith("fmi")}
    (folder / "rest.c").write_text("".join(f"__attribute__((weak)) int {n}(void) {{ return 0; }}\n" for n in names))
    source = Path(__file__).with_name("room.c")
    subprocess.run(["cc", "-shared", "-fPIC", source, "rest.c", "-lm", "-o", "room.so"], cwd=folder, check=True)

    def make(fmi=2, interface=CO, units="", renamed=None, **changed):
        variables = {(renamed or {}).get(name, name): each for name, each in (VARIABLES | changed).items()}
        path, platform = folder / f"{next(numbers)}.fmu", fmpy.platform_tuple if fmi == 3 else fmpy.platform
        with zipfile.ZipFile(path, "w") as archive:
            archive.writestr("modelDescription.xml", description_xml(fmi, interface, variables, units))
            archive.write(folder / "room.so", f"binaries/{platform}/room{fmpy.sharedLibraryExtension}")
        return str(path)

    return make


def scenario(file, start="1 Jan", duration="1d", **settings):
    return {
        "format": 1,
        "simulation": {"step": "1h", "start": start, "duration": duration},
        "series": {"air": {"values": [10], "unit": "degC", "step": "1d", "repeat": True}},
        "units": {"b": {"kind": "fmu", "file": file, **settings}},
        "connections": {"b.TOut": "series.air"},
    }


def kwh(result):
    return result.table["b.Q"].sum() / 1000


@EVERY_SORT
def test_it_starts_from_its_connected_input_on_any_day_and_knows_the_end(room, sort):
    """This one refuses to start from 0 K, or with no stop time."""
    needs_stop = sort != (1, ME)  # which is never told one
    result = hs.run(scenario(room(*sort), "1 Jul", coldest=200, needs_stop=int(needs_stop)))
    assert kwh(result) == pytest.approx(24)
    assert result.table["b.stop"].iloc[0] == needs_stop * 182 * 86400
    assert not result.warnings


@EVERY_SORT
def test_on_its_own_it_starts_from_the_inputs_of_its_first_step(room, sort):
    for settings in ({}, {"coldest": 200}):
        with hs.create("fmu", file=room(*sort), **settings) as unit:
            assert unit.step(HOUR, TOut=10)["Q"] == pytest.approx(1000)
            assert not unit.warnings


def test_an_input_that_was_given_a_value_starts_from_that(room):
    with hs.create("fmu", file=room(), TOut=20, no_early_input=1) as unit:
        assert unit.step(HOUR, TOut=10)["T"] == pytest.approx(10 + 10 * math.exp(-0.1))


class Mixer(hs.PythonUnit):
    """Halfway between a temperature and 20 °C."""

    inlet = hs.input(0, "degC")
    outlet = hs.output("degC")

    def initialize(self):
        self.outlet = (self.inlet + 20) / 2

    def advance(self, dt):
        self.initialize()


def test_a_chain_and_a_loop_in_a_system_start_at_rest(room):
    units = {name: hs.create("fmu", file=room(), coldest=200) for name in "abc"}
    units |= {"source": hs.create("fmu", file=room(), TOut=10), "mixer": Mixer()}
    chain = {"b.TOut": "source.T", "a.TOut": "b.T"}
    with hs.System(units, chain | {"mixer.inlet": "c.T", "c.TOut": "mixer.outlet"}) as system:
        for outputs in (system.outputs, system.step(HOUR)):
            assert (outputs["a.T"], outputs["c.T"]) == pytest.approx((10, 20), abs=1e-3)


def test_a_start_that_fails_is_a_problem_of_the_scenario(room):
    with pytest.raises(hs.ScenarioError, match="b: The FMU room cannot start"):
        hs.load(scenario(room(), coldest=300))


def test_a_temperature_left_at_absolute_zero_is_warned_of(room):
    unconnected = scenario(room()) | {"connections": {}, "series": {}}
    with pytest.warns(hs.HeliostepWarning, match=r"b\.TOut has been at absolute zero"):
        assert "absolute zero" in hs.run(unconnected).warnings[0]
    with hs.load(unconnected) as simulation:
        assert simulation.step({"b.TOut": 10})["b.Q"] == pytest.approx(1000)
        assert not simulation.warnings


@pytest.mark.parametrize("fmi", [1, 2, 3])
def test_a_reset_is_a_fresh_start_even_of_global_variables(room, fmi):
    expected = sum(1 - math.exp(-hour / 10) for hour in range(1, 25))  # 15.4 kWh
    with hs.load(scenario(room(fmi), TStart=293.15)) as simulation:
        for _ in range(2):
            assert kwh(simulation.run()) == pytest.approx(expected)
            assert simulation.outputs["b.starts"] == 1
            simulation.reset()


def test_outside_a_scenario_it_gets_a_stop_time_if_it_is_given_one_or_insists(room):
    for settings, stop in (({}, 0), ({"stop_time": "2d"}, 2 * 86400), ({"needs_stop": 1}, 365 * 86400)):
        with hs.create("fmu", file=room(), TOut=10, **settings) as unit:
            assert unit.outputs["stop"] == stop


@pytest.mark.parametrize("fmi", [1, 2, 3])
def test_a_local_variable_is_read_once_it_is_named(room, fmi):
    file = room(fmi, Q=("local", "W", None))
    metered = scenario(file)
    metered["units"]["m"], metered["connections"]["m"] = {"kind": "meter"}, {"consumption": "b.Q"}
    for each in (scenario(file, outputs=["Q"]), scenario(file, units={"Q": "W"}), metered):
        assert kwh(hs.run(each)) == pytest.approx(24)
    assert "b.Q" not in hs.run(scenario(file)).table


@WITH_STATE
def test_a_tunable_parameter_is_connected_or_set(room, sort):
    windows = scenario(room(*sort, UA=("tunable", "1", 100)), duration="2h")  # a series cannot be in W/K
    windows["series"]["ua"] = {"values": [50, 200], "unit": "1", "step": "1h"}
    windows["connections"]["b.UA"] = "series.ua"
    assert hs.run(windows).table["b.Q"].tolist() == pytest.approx([500, 2000])
    with hs.create("fmu", file=room(*sort), inputs=["UA"], TOut=10) as unit:
        assert [unit.step(60)["Q"], unit.step(60, UA=30)["Q"]] == pytest.approx([1000, 300])


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"inputs": ["TStart"]}, "fixed for the run"),
        ({"outputs": ["rat"]}, "Did you mean 'rate'"),
        ({"outputs": 3}, "list of names"),
    ],
)
def test_a_wrong_request_for_a_port_is_named(room, settings, message):
    with pytest.raises(hs.HeliostepError, match=message):
        hs.create("fmu", file=room(), **settings)


def test_its_own_variables_may_have_the_names_of_options(room):
    with hs.create(
        "fmu", file=room(renamed={"UA": "outputs", "TStart": "stop_time"}), outputs=5, stop_time=283.15
    ) as b:
        assert b.outputs["Q"] == pytest.approx(50)


@pytest.mark.parametrize("fmi", [1, 2, 3])
def test_a_power_in_a_unit_that_it_defines_reaches_a_meter(room, fmi):
    units = f'<Unit name="kJ/h"><BaseUnit {POWER} factor="{1 / 3.6}"/></Unit>'
    if fmi == 1:
        units = f'<BaseUnit unit="kJ/h"><DisplayUnitDefinition displayUnit="W" gain="{1 / 3.6}"/></BaseUnit>'
    metered = scenario(room(fmi, units=units, Q=("output", "kJ/h", None)))
    metered["units"]["m"], metered["connections"]["m.consumption"] = {"kind": "meter"}, "b.Q"
    assert hs.run(metered).summary["electricity_consumed_kwh"] == pytest.approx(24 / 3.6)


@pytest.mark.parametrize(
    ("definition", "more", "unit", "value"),
    [
        (POWER, "", "W", 1000),
        ('kg="1" m="2" s="-2" factor="3.6e6"', "", "J", 3.6e9),
        ('kg="1" m="-1" s="-2" factor="1e5"', "", "Pa", 1e8),
        ('kg="1" s="-1" factor="1e-3"', "", "kg/s", 1),
        ('factor="0.01"', "", "1", 10),
        ('K="1" factor="0.5" offset="100"', "", "degC", 600 - 273.15),
        ('K="1" factor="0.5" offset="100"', '" relativeQuantity="true', "K", 500),
        ("", "", "own", 1000),
    ],
)
def test_any_unit_that_it_defines_is_converted(room, definition, more, unit, value):
    file = room(units=f'<Unit name="own"><BaseUnit {definition}/></Unit>', Q=("output", f"own{more}", None))
    with hs.create("fmu", file=file, TOut=10) as b:
        assert (b.declaration.outputs["Q"].unit, b.outputs["Q"]) == (unit, pytest.approx(value))


def test_a_state_from_before_defined_units_were_converted_opens_in_ours(room):
    """Release 0.1.0 saved such ports in the FMU's own unit, as a file with no definition still does."""
    own = {"TOut": ("input", "kelvin", 283.15), "T": ("output", "kelvin", None)}
    with hs.System({"b": hs.create("fmu", file=room(**own))}) as system:
        system.step(HOUR, {"b.TOut": 278.15})
        document = saved_state.decode(system.save())
    for newer in ("progress", "started_from", "at_absolute_zero"):
        del document["units"]["b"][newer]
    file = room(units='<Unit name="kelvin"><BaseUnit K="1"/></Unit>', **own)
    with hs.System({"b": hs.create("fmu", file=file)}) as system:
        system.restore(saved_state.encode(document))
        assert [system.outputs["b.T"], system.step(HOUR)["b.T"]] == pytest.approx([5, 5])


@pytest.mark.parametrize("name", ["energy_residual", "stored_energy", "pcm_mass"])
def test_its_outputs_are_not_taken_for_our_totals(room, name):
    with warnings.catch_warnings(action="error", category=hs.HeliostepWarning):
        summary = hs.run(scenario(room(renamed={"Q": name}), TStart=293.15)).summary
    assert (summary["energy_residual_fraction"], summary["stored_heat_kwh"], summary.get("pcm_mass_kg")) == (0, 0, None)


@pytest.mark.parametrize("fmi", [pytest.param(1, marks=pytest.mark.slow), 2, pytest.param(3, marks=pytest.mark.slow)])
def test_model_exchange_follows_the_exact_solution_through_its_events(room, fmi):
    """The solver's tolerance is 1e-6 of 290 K a step, so a day's error is some mK: seconds in the time of crossing."""
    table = hs.run(scenario(room(fmi, ME), "30 Dec", TStart=293.15)).table
    assert table["b.T"].tolist() == pytest.approx([10 + 10 * math.exp(-hour / 10) for hour in range(1, 25)], abs=5e-3)
    assert table["b.Q"].sum() / 1000 == pytest.approx(24 - 10 * (1 - math.exp(-2.4)), rel=1e-3)  # the integral
    assert table["b.cold_at"].iloc[-1] - 363 * 86400 == pytest.approx(TIME_CONSTANT * math.log(2), abs=30)
    assert table["b.lamp"].iloc[:3].tolist() == pytest.approx([100 * lit / HOUR for lit in (1600, 1600, 1800)])
    assert table["b.noticed"].tolist() == [0] * 3 + [1] * 21  # 290 K is passed after 3.8 h


@pytest.mark.slow
@WITH_STATE
def test_state_outlives_a_reset_and_a_copy(room, sort):
    with hs.load(scenario(room(*sort), TStart=293.15, coldest=200, outputs=["rate"])) as simulation:
        simulation.step()
        then, saved = simulation.snapshot(), simulation.save()
        with copy.deepcopy(simulation) as twin:
            expected = simulation.step()
            assert twin.step() == expected
        for go_back in (lambda: simulation.rollback(then), lambda: simulation.restore(saved)):
            simulation.reset()
            go_back()
            assert simulation.step() == expected


def test_an_error_inside_the_solver_is_raised_and_undone(room):
    with hs.create("fmu", file=room(2, ME), TOut=10, coldest=280) as unit:
        with pytest.raises(hs.StepError, match="fmi2GetDerivatives failed"):
            unit.step(10 * HOUR, TOut=-20)
        assert unit.step(HOUR)["T"] == pytest.approx(10)
