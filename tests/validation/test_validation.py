"""Each case is within its limits, and gives the figures that docs/validation.md prints."""

import math
import re

import pytest

from pages import DOCS, END, START, validation_page
from validation.cases import CASES
from validation.finding import Figure, Finding, case

PAGE = (DOCS / "validation.md").read_text("utf-8")
# These are zero but for rounding, so their digits vary with the processor. They must stay under this size.
NOISE = {"Worst net heat of a full cycle, of the latent heat": 1e-7}


def rows_by_case(page):
    found = {}
    for line in page[page.index(START) + len(START) : page.index(END)].strip().splitlines()[2:]:
        title, *cells = (cell.strip() for cell in re.split(r"(?<!\\)\|", line)[1:-1])
        if title:
            rows = found[title] = []
        rows.append(cells)
    return found


def agrees(figure, printed):
    number, _, unit = printed.replace("−", "-").partition(" ")
    if unit != figure.unit:
        return False
    if figure.what in NOISE:
        return max(abs(figure.value), abs(float(number))) < NOISE[figure.what]
    # Half of the third digit, and a hair more for a figure that lies on the edge between two roundings.
    allowed = 0.51 * 10 ** (math.floor(math.log10(abs(figure.value))) - 2) if figure.value else 0
    return abs(figure.value - float(number)) <= allowed


@pytest.mark.parametrize(
    "each",
    [pytest.param(each, marks=[pytest.mark.slow] * hasattr(each, "slow"), id=each.__name__) for each in CASES],
)
def test_figures_are_within_their_limits_and_on_the_page(each, tmp_path):
    finding = each()
    limited = [figure for figure in finding.figures if figure.limit is not None]
    assert limited
    assert [figure for figure in limited if not abs(figure.value) <= figure.limit] == []

    done = case(each.title)(lambda: finding)  # so that it is not run again
    done.__name__ = each.__name__
    fresh, kept = rows_by_case(validation_page([done], tmp_path))[each.title], rows_by_case(PAGE)[each.title]
    assert [(what, limit) for what, _, limit in fresh] == [(what, limit) for what, _, limit in kept], "run `make docs`"
    pairs = zip(finding.figures, (printed for _, printed, _ in kept), strict=True)
    assert [pair for pair in pairs if not agrees(*pair)] == [], "if the change is meant, run `make docs`"
    assert (tmp_path / f"{each.__name__}.png").exists() == (f"(images/{each.__name__}.png)" in PAGE)


def test_the_page_has_these_cases_and_no_others():
    assert list(rows_by_case(PAGE)) == [each.title for each in CASES]


def test_the_page_gives_three_digits_and_marks_what_is_outside(tmp_path):
    made_up = case("Made up")(lambda: Finding([Figure("Near", -0.12345, "K", 1), Figure("Far", 2, "%", 1)]))
    assert rows_by_case(validation_page([made_up], tmp_path)) == {
        "Made up": [["Near", "−0.123 K", "1 K"], ["Far", "**2 %: outside**", "1 %"]]
    }
    near = [agrees(Figure("Near", value, "K"), "−0.123 K") for value in (-0.1234, -0.1226, -0.1236, 0.123)]
    assert near == [True, True, False, False]
