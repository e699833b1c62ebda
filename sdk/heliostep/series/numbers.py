"""Numbers from text, where 1.234 and 1,234 are told apart by evidence or not at all."""

import re
from collections.abc import Sequence

import numpy as np

from heliostep.series.record import Array, DataError


def _pattern(mark: str, group: str) -> re.Pattern[str]:
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:[{group} '’\u00a0\u202f\u2009]\d{{3}})+)"
    return re.compile(rf"[-+−]?(?:{whole}(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][-+]?\d+)?", re.ASCII)


_OTHER = {".": ",", ",": "."}
_NUMBER = {mark: _pattern(mark, group) for mark, group in _OTHER.items()}
_EITHER = re.compile(r"[-+−]?[1-9]\d{0,2}[.,]\d{3}")
_SPACERS = " '’\u00a0\u202f\u2009"


def is_number(cell: str) -> bool:
    return any(pattern.fullmatch(cell) for pattern in _NUMBER.values())


def parse_numbers(cells: Sequence[str], decimal: str | None, comma_separated: bool) -> Array:
    mark = decimal or _decimal_mark(cells, comma_separated)
    if not all(map(_NUMBER[mark].fullmatch, cells)):
        row = next(row for row, cell in enumerate(cells) if not _NUMBER[mark].fullmatch(cell))
        raise DataError(_why_not(cells[row], mark), row=row)
    plain = "\n".join(cells).translate(str.maketrans(f"{mark}−", ".-", _OTHER[mark] + _SPACERS))
    return np.array(plain.split("\n"), dtype=float)


def _why_not(cell: str, mark: str) -> str:
    if not cell:
        return "The value is missing. Fill it in."
    if is_number(cell):
        return f"'{cell}' is not a number with '{mark}' as its decimal mark. Use one mark throughout, or set decimal=."
    return f"'{cell[:60]}' is not a number. Put a plain number in its place."


def _decimal_mark(cells: Sequence[str], comma_separated: bool) -> str:
    joined = "".join(cells)
    used = [mark for mark in _OTHER if mark in joined]
    if not used:
        return "."
    # With both marks in use, only a number that has both settles it: 1,234 beside 1.5 may be a slip of the hand.
    for cell in cells:
        if all(mark in cell for mark in used) and not _EITHER.fullmatch(cell) and is_number(cell):
            return "." if _NUMBER["."].fullmatch(cell) else ","
    # Those who separate with commas write decimal points, unless 987 beside 1.234 hints at thousands.
    if used == ["."] and comma_separated and not any(re.fullmatch(r"-?\d{3}", cell) for cell in cells):
        return "."
    doubtful = next((row for row, cell in enumerate(cells) if _EITHER.fullmatch(cell)), None)
    if doubtful is not None:
        raise DataError(
            f"'{cells[doubtful]}' may have a decimal mark or a thousands separator. "
            'Add decimal="." or decimal="," to say which is the decimal mark.',
            row=doubtful,
        )
    return max(used, key=joined.count)  # the cells that differ are then refused by line
