"""What a run gives, and the files that it is saved as."""

from __future__ import annotations

import csv
import json
import os
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from heliostep.clock import month_starts
from heliostep.errors import UnknownNameError, suggest
from heliostep.files import as_cell_text, replacing
from heliostep.report import charts, run_report
from heliostep.scenario.summary import energy_figures
from heliostep.variables import Output


class UnitSetup(NamedTuple):
    kind: str
    parameters: dict[str, Any]
    built_in: bool


@dataclass(frozen=True)
class Setup:
    """What was run. `departures` tells what the scenario's text does not show."""

    title: str
    scenario: str
    weather: str
    files: dict[str, str]
    departures: list[str]
    units: dict[str, UnitSetup]
    outputs: dict[str, Output]
    step: float
    leap: bool


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """`table` has a row a step, indexed by the time at its end, and a column for each `unit.variable`.

    `origin` is the row before its first. `layers` has each tank's water temperatures, with heights for columns.
    """

    table: pd.DataFrame
    summary: dict[str, float]
    warnings: list[str]
    setup: Setup
    origin: pd.Series
    layers: dict[str, pd.DataFrame] = field(default_factory=dict)

    def __repr__(self) -> str:
        return f"<Result of {len(self.table)} steps, with {len(self.warnings)} warnings: {self.summary}>"

    def monthly(self) -> pd.DataFrame:
        """The summary's figures for each month of the run. January is 1, and the next January 13."""
        times = np.concatenate([[self.origin.name], self.table.index])
        first, starts = month_starts(times[0], times[-1], self.setup.leap)
        edges = [times[0], *starts, times[-1]] if len(self.table) else times

        def gained(column: str) -> Any:
            return np.diff(np.interp(edges, times, np.concatenate([[self.origin[column]], self.table[column]])))

        return pd.DataFrame(
            energy_figures(self.setup.outputs, gained), pd.RangeIndex(first, first + len(edges) - 1, name="month")
        )

    def plots(self) -> dict[str, Any]:
        """The report's charts as Plotly figures, by name."""
        return {name: chart.as_figure() for name, chart in self._charts().items()}

    def plot(self, name: str) -> Any:
        drawn = self._charts()
        if name not in drawn:
            raise UnknownNameError(f"This result has no plot '{name}'. {suggest(name, drawn)}")
        return drawn[name].as_figure()

    def _charts(self) -> dict[str, Any]:
        return {name: chart for section in charts.all_charts(self).values() for name, chart in section.items()}

    def save(self, folder: str | os.PathLike[str]) -> list[Path]:
        """Writes results.csv, summary.json and report.html. Old files stay until all the new are complete."""
        paths = [Path(folder).expanduser() / name for name in ("results.csv", "summary.json", "report.html")]
        with ExitStack() as stack:
            table, summary, report = (stack.enter_context(replacing(path)) for path in paths)
            self._write_table(table)
            summary.write_text(json.dumps({**self.summary, "warnings": self.warnings}, indent=2) + "\n", "utf-8")
            report.write_text(run_report.render(self), "utf-8", errors="replace")
        return paths

    def _write_table(self, path: Path) -> None:
        with path.open("w", encoding="utf-8", newline="") as file:
            csv.writer(file, lineterminator="\n").writerow(map(as_cell_text, ["time", *self.table.columns]))
            row_format = ",".join(["%.12g"] * (1 + self.table.shape[1])) + "\n"
            for first in range(0, len(self.table), 1000):
                part = self.table.iloc[first : first + 1000]
                # Adding 0 turns -0 into 0. This is several times as fast as pandas' own writer.
                file.writelines(row_format % tuple(row) for row in (np.column_stack([part.index, part]) + 0.0).tolist())
