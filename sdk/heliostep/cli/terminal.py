"""What commands share: messages, progress and `--set`."""

import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from heliostep.errors import InvalidValueError


def say(message: str) -> None:
    """For the person, not for a pipe."""
    print(message, file=sys.stderr, flush=True)


def print_columns(rows: Sequence[Sequence[str]], right_aligned: Iterable[int] = ()) -> None:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    right = set(right_aligned)
    for row in rows:
        cells = (cell.rjust(widths[i]) if i in right else cell.ljust(widths[i]) for i, cell in enumerate(row))
        print("  " + "  ".join(cells).rstrip())


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float], None]]:
    """Yields a function to call with the share that is done. Only a terminal gets the bar."""
    from rich.console import Console
    from rich.progress import Progress

    say(label)
    with Progress(console=Console(stderr=True), transient=True, disable=not sys.stderr.isatty()) as progress:
        task = progress.add_task("", total=1.0)
        yield lambda share: progress.update(task, completed=share)


def parse_settings(assignments: Iterable[str] | None) -> dict[str, Any]:
    from heliostep.scenario.source import parse_value

    settings = {}
    for assignment in assignments or ():
        name, equals, value = assignment.partition("=")
        if not equals or not name.strip():
            raise InvalidValueError(f"--set {assignment}: write it as name=value.")
        settings[name.strip()] = parse_value(value.strip())
    return settings
