"""The package as users get it: installed into an empty environment, away from the checkout."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import pvlib
import pytest

from support import ROOT

TMY3 = Path(pvlib.__file__).parent / "data" / "703165TY.csv"


def run(*command, cwd):
    done = subprocess.run(command, cwd=cwd, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def wheel(folder):
    run(sys.executable, "-m", "build", "--wheel", "--outdir", folder, cwd=ROOT)
    return next(folder.glob("*.whl"))


def git_url(folder):
    """A repository of the files as they are now, committed or not."""
    repository = folder / "repository"
    shutil.copytree(ROOT, repository, ignore=shutil.ignore_patterns(".*", "out", "node_modules", "__pycache__"))
    identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid", "-c", "commit.gpgsign=false"]
    for command in (["init"], ["add", "."], [*identity, "commit", "-m", "Snapshot"]):
        run("git", *command, cwd=repository)
    return f"git+{repository.as_uri()}"


@pytest.mark.parametrize("package", [wheel, git_url])
def test_a_year_runs_from_a_fresh_install(tmp_path, package):
    run(sys.executable, "-m", "venv", "env", cwd=tmp_path)
    run(tmp_path / "env/bin/pip", "install", "--no-compile", package(tmp_path), cwd=tmp_path)
    command = tmp_path / "env/bin/heliostep"
    run(command, "example", "house", cwd=tmp_path)
    run(command, "run", "house.toml", "--weather", TMY3, "--out", "out", cwd=tmp_path)
    assert len((tmp_path / "out/results.csv").read_text().splitlines()) == 1 + 8760
    assert json.loads((tmp_path / "out/summary.json").read_text())["energy_residual_fraction"] < 0.001
    shutil.rmtree(tmp_path / "env")
