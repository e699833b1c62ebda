"""What a system must know of a member that is another tool's model."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import Protocol, runtime_checkable

from heliostep.core.unit import Unit


@runtime_checkable
class Imported(Protocol):
    """Its first state may follow from its inputs, so in a system it starts only when it is told to initialise.

    The names are special, since any plain one may be a variable of a user's own unit.
    """

    def __connect__(self, inputs: Collection[str]) -> None:
        """Tells it which of its inputs have a source."""

    def __keeps_our_books__(self) -> bool:
        """Whether outputs such as `energy_residual` mean what they do in Heliostep's units."""


def booked_outputs(unit: Unit) -> Mapping[str, float]:
    """The outputs among which totals may look for a name."""
    return {} if isinstance(unit, Imported) and not unit.__keeps_our_books__() else unit.outputs
