"""keep.py, on copies of the kept folders."""

import importlib.metadata
import json
import shutil

import pytest

import heliostep as hs
from compatibility import keep
from compatibility.test_releases import files
from heliostep import examples
from heliostep.core.registry import BUILT_IN

VERSION = importlib.metadata.version("heliostep")


def contents(folder):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture
def root(tmp_path):
    """An earlier release that holds everything, and a state of a kind that has since been dropped."""
    for folder in ("releases/0.0.1", "unreleased"):
        (tmp_path / folder).mkdir(parents=True)
    for path in files("*"):
        shutil.copyfile(path, tmp_path / "releases/0.0.1" / path.name)
    (tmp_path / "unreleased/dropped.state").write_text("stale")
    return tmp_path


def test_only_what_no_release_holds_is_rewritten(root):
    for path in [root / "releases/0.0.1/meter.state", *root.glob("releases/0.0.1/solar_water_heater.*")]:
        path.unlink()
    released = contents(root / "releases")
    keep.main([], root)
    heater = {f"solar_water_heater.{suffix}" for suffix in ("toml", "state", "fmu-state")}
    assert set(contents(root / "unreleased")) == {"meter.state", *heater}
    assert contents(root / "releases") == released
    assert root / "unreleased/meter.state" in files("*.state", root)
    meter = hs.create("meter")
    meter.restore((root / "unreleased/meter.state").read_bytes())
    assert meter.outputs["export_energy"] == pytest.approx((900 - 400) * 5400)


@pytest.mark.parametrize("folder", ["releases", "parked"])
def test_a_release_is_never_rewritten(root, folder):
    (root / folder / VERSION).mkdir(parents=True)
    before = contents(root)
    with pytest.raises(SystemExit, match="never rewritten"):
        keep.main(["--release"], root)
    assert contents(root) == before


def test_a_failure_leaves_no_half_of_a_release(root, monkeypatch):
    monkeypatch.setitem(keep.UNITS, "meter", ("meter", {"no_such_input": 1}))
    before = contents(root)
    with pytest.raises(hs.HeliostepError, match="no_such_input"):
        keep.main(["--release"], root)
    assert contents(root) == before
    assert not (root / "releases" / VERSION).exists()


@pytest.mark.slow
def test_a_release_keeps_everything_and_leaves_nothing_unreleased(root):
    earlier = contents(root / "releases/0.0.1")
    keep.main(["--release"], root)
    kept = contents(root / "releases" / VERSION)
    assert set(kept) >= {*earlier, *(f"{name}.state" for name in (*BUILT_IN, *examples.titles()))}
    assert b"hs.create\n" in kept["public_names.txt"]
    assert contents(root / "unreleased") == {}
    assert contents(root / "releases/0.0.1") == earlier
    parked = root / "parked" / VERSION
    assert len(list(parked.glob("*.session"))) == 2
    assert json.loads((parked / "pcm_tank.json").read_text("utf-8"))["time"] == 2 * 5400
