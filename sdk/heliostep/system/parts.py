"""What wiring needs to know of units, and how it tells of a mistake."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from heliostep.core.declaration import Circuit, Declaration


class Problem(NamedTuple):
    """`place` is the path of keys to the mistake in a scenario file."""

    place: tuple[str, ...]
    message: str


@dataclass(frozen=True)
class Part:
    """`constants` are the inputs that were given a value."""

    declaration: Declaration
    parameters: Mapping[str, Any]
    constants: Collection[str] = ()
    given_parameters: Collection[str] = ()

    def specific_heat(self, circuit: Circuit) -> float:
        given = circuit.specific_heat
        return self.parameters[given] if isinstance(given, str) else given


def split(port: str) -> tuple[str, str]:
    unit, _, variable = port.partition(".")
    return unit, variable
