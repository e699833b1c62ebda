"""What a run gives, and the files that it is saved as."""

from __future__ import annotations

import csv
import json
import os
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from heliostep.files import as_cell_text, replacing


@dataclass(frozen=True, eq=False)
class Result:
    """`table` has a row a step, indexed by the time at its end, and a column for each `unit.variable`."""

    table: pd.DataFrame
    summary: dict[str, float]
    warnings: list[str]

    def save(self, folder: str | os.PathLike[str]) -> list[Path]:
        """Writes results.csv and summary.json, and returns their paths. Old files stay until the new are complete."""
        paths = [Path(folder).expanduser() / name for name in ("results.csv", "summary.json")]
        with ExitStack() as stack:
            table, summary = (stack.enter_context(replacing(path)) for path in paths)
            self._write_table(table)
            summary.write_text(json.dumps({**self.summary, "warnings": self.warnings}, indent=2) + "\n", "utf-8")
        return paths

    def _write_table(self, path: Path) -> None:
        with path.open("w", encoding="utf-8", newline="") as file:
            csv.writer(file, lineterminator="\n").writerow(map(as_cell_text, ["time", *self.table.columns]))
            for first in range(0, len(self.table), 10_000):
                part = self.table.iloc[first : first + 10_000]
                # Adding 0 turns -0 into 0. This is several times as fast as pandas' own writer.
                np.savetxt(file, np.column_stack([part.index, part]) + 0.0, fmt="%.12g", delimiter=",")
