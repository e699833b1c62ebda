"""What a validation case gives: figures to hold against their limits, and a plot."""

from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Figure:
    """It passes if its size is within `limit`. One with no limit is only reported."""

    what: str
    value: float
    unit: str
    limit: float | None = None


@dataclass(frozen=True)
class Finding:
    """`draw` fills an empty matplotlib figure."""

    figures: list[Figure]
    draw: Callable | None = None


def case(title):
    """Marks a function with no arguments that returns a Finding. Its name becomes its plot's."""

    def mark(function):
        function.title = title
        return function

    return mark
