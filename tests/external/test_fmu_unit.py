import math
import subprocess
import sys
import zipfile

import pytest

import heliostep as hs
from heliostep_fmu import export
from support import ROOT, first_example

CHARGE = {"source_temperature": 70, "source_mass_flow": 0.03}

FOREIGN = """
from pythonfmu import Boolean, Fmi2Causality, Fmi2Slave, Fmi2Variability, Integer, Real

class Zone(Fmi2Slave):
    def __init__(self, **context):
        super().__init__(**context)
        self.TOut, self.Q, self.steps, self.on, self.UA = 273.15, 0.0, 0, True, 1.0
        discrete = {"variability": Fmi2Variability.discrete}
        self.register_variable(Real("TOut", causality=Fmi2Causality.input))
        self.register_variable(Boolean("on", causality=Fmi2Causality.input, **discrete))
        self.register_variable(Real("UA", causality=Fmi2Causality.parameter, variability=Fmi2Variability.fixed))
        self.register_variable(Real("Q", causality=Fmi2Causality.output))
        self.register_variable(Integer("steps", causality=Fmi2Causality.output, **discrete))

    def do_step(self, time, dt):
        self.steps += 1
        self.Q = self.on * self.UA * (293.15 - self.TOut) * self.steps
        return self.TOut < 400
"""


@pytest.fixture(scope="module", params=[1, 2, 3])
def tank_fmu(request, tmp_path_factory):
    return export("pcm_tank", tmp_path_factory.mktemp("fmu") / "tank.fmu", fmi=request.param, kelvin=True)[0]


def test_an_fmu_in_kelvin_is_a_unit_in_celsius(tank_fmu):
    with hs.create("fmu", file=tank_fmu, layers=7, initial_temperature=303.15, room_temperature=5) as unit:
        local = hs.PcmTank(layers=7, initial_temperature=30, room_temperature=5)
        for _ in range(2):
            assert unit.outputs == pytest.approx(local.outputs)
            assert unit.step(600, CHARGE) == pytest.approx(local.step(600, CHARGE), abs=1e-5)
            unit.reset()
            local.reset()
        with pytest.raises(hs.InvalidValueError, match="-100 to 100 degC"):
            unit.step(60, room_temperature=293.15)
    with pytest.raises(hs.StepError, match="closed"):
        unit.step(60)


def test_state_is_saved_where_the_fmu_can(tank_fmu):
    with hs.create("fmu", file=tank_fmu) as unit, hs.create("fmu", file=tank_fmu) as other:
        unit.step(600, CHARGE)
        if 'fmiVersion="1' in zipfile.ZipFile(tank_fmu).read("modelDescription.xml").decode():
            with pytest.raises(hs.StateError, match="cannot serialise"):
                unit.save()
        else:
            other.restore(unit.save())
            assert other.step(600) == unit.step(600)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"pcm_fraction": 0.6}, "cannot start.*the densest that spheres pack"),
        ({"volum": 1}, "Did you mean 'volume'"),
        ({"volume": -1}, "outside its range"),
        ({"source_temperature": 343.15}, "looks like kelvin"),
        ({"units": {"top": "K"}}, "no input or output 'top'"),
        ({"file": __file__}, "cannot be read as an FMU"),
    ],
)
def test_mistakes_are_named(tank_fmu, settings, message):
    with pytest.raises(hs.HeliostepError, match=message):
        hs.create("fmu", **{"file": tank_fmu} | settings)


def test_a_difference_takes_no_offset(tmp_path):
    class Gap(hs.KernelUnit):
        rise = hs.input(0, "K")
        angle = hs.input(0, "rad")
        total = hs.output()

    @Gap.kernel
    def initialize(s):
        return 0

    @Gap.kernel
    def step(s, dt):
        s.total = s.rise + s.angle
        return 0

    for fmi in (1, 2, 3):
        with hs.create("fmu", file=export(Gap(), tmp_path / f"gap{fmi}.fmu", fmi=fmi)[0]) as unit:
            assert unit.step(1, rise=5, angle=180)["total"] == pytest.approx(5 + math.pi)


def test_another_tools_fmu_in_a_scenario(tmp_path):
    (tmp_path / "zone.py").write_text(FOREIGN)
    subprocess.run(
        [sys.executable, "-m", "pythonfmu", "build", "-f", "zone.py", "--no-variable-step"], cwd=tmp_path, check=True
    )
    zone = {"kind": "fmu", "file": str(tmp_path / "Zone.fmu"), "UA": 10, "max_step": "20min"}
    scenario = {
        "format": 1,
        "series": {"air": {"values": [5, 10, 200], "unit": "degC", "step": "1h"}},
        "units": {"zone": zone | {"units": {"TOut": "K", "Q": "kW"}}, "meter": {"kind": "meter"}},
        "connections": {"zone.TOut": "series.air", "meter.consumption": "zone.Q"},
    }
    # In a process of its own, since pythonfmu's FMUs do not survive a second instance.
    script = f"""
import heliostep as hs
sim = hs.load({scenario!r})
print([round(sim.step()[name]) for name in ("meter.import_power", "zone.steps")], flush=True)
for _ in range(2):
    try:
        sim.step()
    except hs.StepError as error:
        print(error, flush=True)
"""
    printed = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout.splitlines()
    assert printed[0] == "[300000, 6]"  # 10 kW/K × 15 K × the mean of 1, 2 and 3
    assert printed[1].startswith("zone failed on 1 Jan 02:00")
    assert "cannot go back" in printed[2]

    script = f"""
import heliostep as hs
zone = hs.create("fmu", file={zone["file"]!r})
for _ in range(2):
    print(round(zone.step(60, TOut=283.15)["Q"]), flush=True)
    zone.reset()
"""
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout.split() == ["10"] * 2

    scenario["units"]["zone"] = zone
    done = subprocess.run(
        [sys.executable, "-c", f"import heliostep as hs; hs.load({scenario!r})"], capture_output=True, text=True
    )
    assert "zone.TOut is in no stated unit (give it one under `units`), but series.air is in degC" in done.stderr


def test_a_server_holds_no_fmu(server, tank_fmu):
    with pytest.raises(hs.UnknownNameError):
        server.create("fmu", file=str(tank_fmu))
    scenario = first_example("house")
    scenario["units"]["other"] = {"kind": "fmu", "file": str(tank_fmu)}
    with pytest.raises(hs.ScenarioError, match="A server reads no files"):
        server.load(scenario)


@pytest.mark.slow
def test_the_building_example(tmp_path):
    printed = subprocess.check_output(
        [sys.executable, ROOT / "examples/buildings/building_fmu.py"], cwd=tmp_path, text=True
    )
    air = hs.read_weather("sample:greensboro").data["air_temperature"]
    # Between a room with no heat capacity, and one with so much that only the yearly mean counts.
    assert 0.08 * (20 - air).sum() - 500 < float(printed.split()[2]) < 0.08 * (20 - air).clip(0).sum()
