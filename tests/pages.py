"""Writes the generated parts of the docs. `make docs` runs it.

With "units" it writes only each unit's variable tables, and not the validation page's table and plots.
"""

import re
import sys
import warnings

from heliostep.core.reference import variable_tables
from heliostep.core.registry import BUILT_IN, unit_class
from heliostep.files import replacing
from support import ROOT

DOCS = ROOT / "docs"
START, END = "<!-- Written by `make docs`. -->", "<!-- End of what it writes. -->"


def markdown_table(rows):
    lines = ["| " + " | ".join(cell.replace("|", "\\|") for cell in row) + " |" for row in rows]
    return "\n".join([lines[0], "|---" * len(rows[0]) + "|", *lines[1:]])


def with_generated(page, generated):
    text = page.read_text("utf-8")
    start, end = text.index(START) + len(START), text.index(END)
    return f"{text[:start]}\n{generated}\n{text[end:]}"


def unit_page(kind):
    tables = variable_tables(unit_class(kind).declaration).items()
    parts = (
        f"\n## {title}\n\n{markdown_table([head, *((f'`{r[0]}`', *r[1:]) for r in rows)])}"
        for title, (head, *rows) in tables
    )
    return with_generated(DOCS / "units" / f"{kind}.md", "\n".join(parts) + "\n")


def validation_rows(case, finding):
    rows = []
    for each in finding.figures:
        found = re.sub(r"^-", "−", f"{each.value:.3g} {each.unit}".strip())
        if each.limit is not None and not abs(each.value) <= each.limit:
            found = f"**{found}: outside**"
        limit = "" if each.limit is None else f"{each.limit:g} {each.unit}".strip()
        rows.append(("" if rows else case.title, each.what, found, limit))
    return rows


def save_plot(case, finding, folder):
    from matplotlib.figure import Figure

    figure = Figure(figsize=(8, 3.2), layout="constrained")
    finding.draw(figure)
    with replacing(folder / f"{case.__name__}.png") as path:
        figure.savefig(path, format="png", dpi=100, metadata={"Software": None})


def validation_page(cases, images):
    rows = [("Case", "Figure", "Found", "Limit")]
    for case in cases:
        print(case.title)
        finding = case()
        if finding.draw:
            save_plot(case, finding, images)
        rows += validation_rows(case, finding)
    return with_generated(DOCS / "validation.md", f"\n{markdown_table(rows)}\n")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    pages = {DOCS / "units" / f"{kind}.md": unit_page(kind) for kind in BUILT_IN}
    if sys.argv[1:] != ["units"]:
        from validation.cases import CASES

        pages[DOCS / "validation.md"] = validation_page(CASES, DOCS / "images")
    for page, text in pages.items():
        with replacing(page) as path:
            path.write_text(text, "utf-8")
