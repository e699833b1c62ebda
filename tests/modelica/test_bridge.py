"""An exported package's own bridge and library, called from C under the address and undefined-behaviour sanitizers."""

import re
import shutil
import subprocess
from pathlib import Path

import pytest

import heliostep as hs
from heliostep_fmu import export_modelica
from support import ROOT, heliostep, require

pytestmark = pytest.mark.slow
HERE = Path(__file__).parent
KELVIN = 273.15
CHARGE = {"source_temperature": 70, "source_mass_flow": 0.05}
DRAW = {"source_mass_flow": 0, "load_mass_flow": 0.1}


class Driven:
    """It takes every name, default and reference from package.mo, as a tool would."""

    def __init__(self, package, driver):
        self.package, self.driver = package, driver
        text = (package / "package.mo").read_text("utf-8")
        block = text[: text.index("end Unit;")]
        self.token = re.search(r'"(\{[-0-9a-f]+\})"', block)[1]
        self.defaults = dict(re.findall(r"parameter (?:Real|Integer) (\w+)\(.*?\) = (\S+)", block))
        self.in_kelvin = set(re.findall(r'(\w+)\(unit="K", displayUnit', block))
        self.starts = re.search(r"Internal.start\(.*\{(.*)\}", block)[1].split(", ")
        self.inputs = re.findall(r"hs_mean_(\w+)\.y", block)
        self.outputs = re.findall(r"(\w+) = Internal.element", block)
        arrays = re.findall(r"input Integer [sg]et\[\d+\] = \{(.*)\}", text)
        self.set_at_start, self.get, self.set_at_step, _ = (each.split(", ") for each in arrays)

    def _command(self, head, references, names, values):
        given = {name: value + KELVIN * (name in self.in_kelvin) for name, value in values.items()}
        numbers = (given.get(name, self.defaults.get(name) or self.defaults[f"{name}_default"]) for name in names)
        pairs = " ".join(f"{reference} {number}" for reference, number in zip(references, numbers, strict=True))
        return f"{head} {len(names)} {pairs} {len(self.get)} {' '.join(self.get)}"

    def start(self, instance=0, time=0, **parameters):
        return self._command(f"start {instance} {time} 0", self.set_at_start, self.starts, parameters)

    def advance(self, begin, end, inputs, instance=0):
        return self._command(f"advance {instance} {begin} {end}", self.set_at_step, self.inputs, inputs)

    def run(self, *commands, name="Tank", token=None):
        arguments = [self.driver, self.package / "Resources/Library", name, token or self.token]
        done = subprocess.run(arguments, input="\n".join(commands), capture_output=True, text=True)
        assert (done.returncode, done.stderr) == (0, "")
        return done.stdout.splitlines()

    def assert_equal(self, line, expected):
        for name, value in zip(self.outputs, line.split(), strict=True):
            floor = 1e-6 if name == "energy_residual" else 1e-9  # J, a difference of megajoules
            assert float(value) - KELVIN * (name in self.in_kelvin) == pytest.approx(expected[name], 1e-9, floor), name


@pytest.fixture(scope="module")
def tank(tmp_path_factory):
    require(shutil.which("cc"), "a C compiler")
    folder = tmp_path_factory.mktemp("a place with spaces")
    assert "Wrote Tank" in heliostep("export", "pcm_tank", "--modelica", "-o", "Tank", cwd=folder).stdout
    checks = ["-std=gnu99", "-Wall", "-Wextra", "-Werror", "-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
    includes = [f"-I{HERE}", f"-I{folder}/Tank/Resources/Include"]
    subprocess.run(["cc", *checks, *includes, HERE / "driver.c", "-o", folder / "driver", "-ldl"], check=True)
    return Driven(folder / "Tank", folder / "driver")


def test_repeated_and_replaced_calls_equal_the_sdk(tank):
    settings = {"volume": 0.2, "layers": 12}
    first, second = hs.create("pcm_tank", **settings), hs.create("pcm_tank")
    calls = [(tank.start(volume=1), None), (tank.advance(0, 60, CHARGE), None)]
    calls += [(tank.start(**settings), dict(first.outputs)), (tank.start(1), dict(second.outputs))]
    for index in range(30):
        begin, inputs = 300 * index, CHARGE if index < 20 else DRAW
        expected = dict(first.step(300, **inputs))
        calls += [
            (tank.advance(begin, begin + 170, {"source_temperature": 90, "source_mass_flow": 1}), None),
            (tank.advance(begin, begin + 300, inputs), expected),
            (tank.advance(begin, begin + 300, DRAW, instance=1), dict(second.step(300, **DRAW))),
            (tank.advance(begin, begin + 300, inputs), expected),
        ]
    for line, (_, expected) in zip(tank.run(*(command for command, _ in calls)), calls, strict=True):
        if expected:
            tank.assert_equal(line, expected)
    assert first.outputs["load_energy"] > 1e6


def test_a_refused_call_says_why_and_changes_nothing(tank):
    lines = tank.run(
        tank.start(1, volume=-1),
        tank.start(),
        tank.advance(0, 60, {"source_mass_flow": -1}),
        tank.advance(600, 660, CHARGE),
        tank.advance(0, 60, CHARGE),
    )
    assert lines[0].startswith("error second %s: volume = -1 is outside its range")
    assert lines[2].startswith("error first: source_mass_flow = -1 is outside its range")
    assert lines[3] == "error first is at 0 s, and cannot step from 600 s."
    tank.assert_equal(lines[4], hs.create("pcm_tank").step(60, **CHARGE))


def test_a_units_warning_reaches_the_tool(tank):
    lines = tank.run(tank.start(), tank.advance(0, 3600, {"source_temperature": 130, "source_mass_flow": 1}))
    assert re.match("warning first: .*boil", lines[1])


def test_a_missing_or_foreign_library_is_explained(tank):
    assert "--platform" in tank.run(name="Absent")[0]
    assert "from another export" in tank.run(token="{0}")[0]


def test_exporting_again_replaces_only_our_files(tank, tmp_path):
    package = Path(shutil.copytree(tank.package, tmp_path / "Tank"))
    stale, theirs = package / "Resources/Library/win64/Tank.dll", package / "notes.txt"
    stale.parent.mkdir()
    stale.touch()
    theirs.touch()
    export_modelica("thermostat", package)
    assert theirs.exists() and not stale.exists()
    assert "model Fluid" not in (package / "package.mo").read_text("utf-8")
    assert (package / "Resources/Licenses/LICENSE_Heliostep.txt").read_text() == (ROOT / "LICENSE").read_text()
