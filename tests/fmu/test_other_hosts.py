"""FMUs in hosts that are not FMPy: a C program, Wine and libcosim."""

import importlib.util
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import fmpy
import pytest

from heliostep_fmu import export
from heliostep_fmu.linker import compiler_for, include_folders
from heliostep_fmu.platforms import targets_for
from hosting import Hosted
from support import as_exported, first_example, require

HERE = Path(__file__).parent


def run_c_host(tmp_path, platform, launcher, env):
    """Checks that the house, in diffuse light of three strengths, gives the SDK's tank temperature."""
    target = targets_for([platform])[-1]
    (path,) = export(first_example("house"), tmp_path / "house.fmu", platforms=[platform])
    hosted = Hosted(path)
    compiler = compiler_for(target) if platform == "windows" else ["cc", "-ldl"]
    subprocess.run([*compiler, "-O2", *include_folders(), HERE / "host.c", "-o", tmp_path / "host.exe"], check=True)
    library = f"./house/binaries/{target.folder(2)}/house{target.suffix}"
    light, top = (str(hosted.variables[name].valueReference) for name in ("dhi", "tank.top_temperature"))
    command = [*launcher, "./host.exe", library, hosted.description.guid, light, "300", top]
    done = subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr

    expected = []
    for dhi in (300, 600, 900):
        sim = as_exported("house")
        sim.set_inputs({name: hosted.get(name.partition(".")[2]) for name in sim.signals} | {"weather.dhi": dhi})
        expected.append([sim.step(3600) for _ in range(4)][-1]["tank.top_temperature"])
    assert [float(line) for line in done.stdout.split()] == pytest.approx(3 * expected, rel=1e-9)
    return tmp_path / library


@pytest.mark.slow
def test_a_c_host_with_an_empty_environment_is_clean_under_valgrind(tmp_path):
    require(shutil.which("valgrind"), "valgrind")
    valgrind = [shutil.which("valgrind"), "--error-exitcode=9", "--leak-check=full", "--errors-for-leak-kinds=all"]
    library = run_c_host(tmp_path, "linux", valgrind, env={})
    needed = re.findall(r"NEEDED.*\[(.*)\]", subprocess.check_output(["readelf", "-d", library], text=True))
    assert sorted(needed) == ["libc.so.6", "libm.so.6"]


@pytest.mark.slow
@pytest.mark.wine
def test_the_windows_library_steps_under_wine(tmp_path):
    assert shutil.which("wine"), "wine is not installed"
    env = {
        **os.environ,
        "WINEPREFIX": str(tmp_path / "wine"),
        "WINEDEBUG": "-all",
        "WINEDLLOVERRIDES": "mscoree,mshtml=",
    }
    run_c_host(tmp_path, "windows", ["wine"], env)
    assert sorted(fmpy.supported_platforms(str(tmp_path / "house.fmu"))) == ["linux64", "win64"]


@pytest.mark.slow
def test_libcosim_couples_a_collector_loop_for_a_week():
    require(importlib.util.find_spec("libcosimpy"), "libcosimpy")
    # In a process of its own, since libcosim brings its own C++ runtime.
    done = subprocess.run([sys.executable, HERE / "libcosim_loop.py", "5"], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    collected, charged, by_default, at_5_s = map(float, done.stdout.split()[-4:])
    assert by_default > 10
    assert collected == pytest.approx(by_default, rel=0.01)
    # libcosim's lag itself puts the two 1 % apart, so the tank's can only be held against the same step.
    assert (collected, charged) == pytest.approx((at_5_s, at_5_s), rel=0.01)
