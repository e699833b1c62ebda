"""What the units that switch on and off have in common."""

from typing import Any

from heliostep.core.declaration import input, output
from heliostep.kernel import kernel

SHORT_WAIT, ORDINARY_WAIT, LONGEST_WAIT = 15.0, 60.0, 1800.0  # s
ENABLED_FROM = 0.5

ENABLE = input(1, "1", "Below 0.5 it is held off, as by a timer", (0, 1))
STARTS = output("1", "Times that it has switched on")


def shift(what: str) -> Any:
    """An input by which a controller moves a set point that is a parameter."""
    return input(0, "K", f"Added to {what}", (-100, 100))


@kernel
def is_enabled(enable: float) -> bool:
    return enable >= ENABLED_FROM
