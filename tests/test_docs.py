"""The snippets in the README and the docs run as they stand."""

import re
import subprocess
import sys
import tomllib

import pytest

import heliostep as hs
from heliostep import examples
from heliostep.registry import BUILT_IN
from pages import unit_page
from support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE)


def pages_with(language):
    pages = [page for page in PAGES if blocks(page, language)]
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


@pages_with("python")
def test_python_snippets(page, tmp_path, process):
    (tmp_path / "house.toml").write_text(examples.text("house"))
    (tmp_path / "page.py").write_text(
        "\n".join(blocks(page, "python")).replace("127.0.0.1:50051", process.address), "utf-8"
    )
    done = subprocess.run([sys.executable, "page.py"], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("text", [text for page in PAGES for text in blocks(page, "toml") if "format = " in text])
def test_whole_scenarios(text):
    assert hs.run(tomllib.loads(text)).summary["energy_residual_fraction"] < 0.001


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", re.sub(r"`[^`]*`", "", page.read_text("utf-8")))
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.mark.parametrize("kind", BUILT_IN)
def test_variable_tables_are_fresh(kind):
    assert (ROOT / "docs" / "units" / f"{kind}.md").read_text("utf-8") == unit_page(kind), "run `make docs`"
