"""The report of a sweep."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd

from heliostep.report import page
from heliostep.report.plotting import Chart, Spec, axis, label_of, plain, text_of, unit_of

MOST_RANKED = 200
MOST_LINES = 12
MOST_VARIED = 6
_SHOWN = (
    "solar_fraction",
    "seasonal_performance",
    "auxiliary_heat_kwh",
    "unmet_heat_kwh",
    "collected_heat_kwh",
    "electricity_generated_kwh",
    "ac_electricity_kwh",
)


def render(
    table: pd.DataFrame, varied: Sequence[str], rank_by: str, lowest_first: bool, title: str, scenario: str
) -> str:
    done, failed = table[table["error"] == ""], table[table["error"] != ""]
    warned = done[done["warnings"] != ""]
    troubles = [f"{len(cases)} {what}" for cases, what in ((failed, "failed"), (warned, "gave warnings")) if len(cases)]
    parts = []
    if len(done):
        ranked = done.sort_values(rank_by, ascending=lowest_first, kind="stable")
        figures = [
            name for name in dict.fromkeys([rank_by, *_SHOWN]) if name == rank_by or (name in done and done[name].any())
        ]
        best, unit = ranked.iloc[0], f" {unit_of(rank_by)}".rstrip()
        cards = [(f"{label_of(rank_by)} of the best case", text_of(rank_by, best[rank_by]) + unit)]
        cards += [(name, _text(best[name])) for name in varied[:MOST_VARIED]]
        cards += [("The same of the worst case", text_of(rank_by, ranked[rank_by].dropna().iloc[-1]) + unit)]
        plotted = list(
            dict.fromkeys([rank_by, *(n for n in ("solar_fraction", "electricity_generated_kwh") if n in figures)])
        )
        rows = [
            [
                str(rank),
                *(_text(row[name]) for name in varied),
                *(text_of(name, row[name]) for name in figures),
                "yes" * bool(row["warnings"]),
            ]
            for rank, row in enumerate(ranked.head(MOST_RANKED).to_dict("records"), start=1)
        ]
        order = f"By {_within_a_sentence(label_of(rank_by))}, {'lowest' if lowest_first else 'highest'} first."
        parts += [
            page.headline(cards),
            page.pointer(f"Of {len(table)} cases, {' and '.join(troubles)}.", "problems") * bool(troubles),
            *(page.section(label_of(name), page.charts(_against_each(done, varied, name))) for name in plotted),
            page.section(
                "Ranking",
                page.paragraph(
                    order + f" These are the first {MOST_RANKED}; sweep.csv has all." * (len(done) > MOST_RANKED)
                ),
                page.table(["Rank", *varied, *map(_heading, figures), "Warnings"], rows, numeric=True),
            ),
        ]

    def listed(cases: pd.DataFrame, column: str) -> str:
        rows = (
            [*(_text(row[name]) for name in varied), row[column]] for row in cases.head(MOST_RANKED).to_dict("records")
        )
        return page.table([*varied, column.capitalize()], rows)

    parts += [
        page.section(
            "Failures and warnings",
            listed(failed, "error"),
            page.folded("Warnings", listed(warned, "warnings")),
            anchor="problems",
        ),
        page.section("Inputs", page.folded("The scenario that was varied", page.listing(scenario))),
    ]
    return page.document(title, f"A sweep of {len(table)} cases over {', '.join(varied)}", parts)


def _within_a_sentence(label: str) -> str:
    return " ".join(word if word.isupper() else word.lower() for word in label.split())


def _heading(figure: str) -> str:
    return ", ".join(filter(None, [label_of(figure), unit_of(figure)]))


def _text(value: Any) -> str:
    if isinstance(value, float):
        return "as in the scenario" if pd.isna(value) else f"{value:g}"
    return "as in the scenario" if value is None else str(value)


def _against_each(done: pd.DataFrame, varied: Sequence[str], figure: str) -> Iterator[Chart]:
    """Cases that differ in nothing else are joined by a line."""
    texts = pd.DataFrame({name: done[name].map(_text) for name in varied})
    changing: list[str] = []
    for name in varied:
        # One that only goes along with another, as a liquidus with a solidus, has nothing of its own to show.
        count = texts[name].nunique()
        if count > 1 and not any(
            texts[e].nunique() == len(texts[[e, name]].drop_duplicates()) == count for e in changing
        ):
            changing.append(name)
    for name in changing[:MOST_VARIED]:
        others = [each for each in changing if each != name]
        numeric = pd.api.types.is_numeric_dtype(done[name]) and done[name].notna().all()
        x = done[name] if numeric else texts[name].map(plain)
        lines = [(", ".join(key), rows.index) for key, rows in texts.groupby(others, sort=False)] if others else []
        joined = numeric and len(lines) <= MOST_LINES
        if not 0 < len(lines) <= MOST_LINES:
            lines = [("", done.index)]
        data: list[Spec] = []
        for label, rows in lines:
            rows = x[rows].sort_values().index if numeric else rows
            hover = [plain(", ".join(row)) for row in texts.loc[rows].to_numpy()]
            points = {
                "x": x[rows].tolist(),
                "y": [None if pd.isna(y) else y for y in done.loc[rows, figure]],
                "text": hover,
            }
            mode = "lines+markers" if joined else "markers"
            data.append({"type": "scatter", "mode": mode, "name": plain(label), "hoverinfo": "text+y", **points})
        layout = {
            "xaxis": axis(name, type="linear" if numeric else "category"),
            "yaxis": axis(_heading(figure), hoverformat=".4~r"),
            "showlegend": len(lines) > 1,
            "legend": {"font": {"size": 11}},
            "height": 320,
        }
        yield Chart(f"Against {name}", data, layout, f"The legend gives {', '.join(others)}." * (len(lines) > 1))
