"""The kinds of unit that can be created by name."""

from __future__ import annotations

import importlib
import importlib.metadata
from functools import cache
from typing import TYPE_CHECKING, Any

from heliostep.errors import InvalidValueError, UnknownNameError, suggest

if TYPE_CHECKING:
    from heliostep.core.declared_unit import DeclaredUnit
    from heliostep.core.unit import Unit

_MODULES = (
    *("panel.pv_pcm", "collectors.pvt", "collectors.collector", "tank.pcm_tank"),
    *("plane", "pump", "tap", "heat_load", "meter"),
)
BUILT_IN = {module.rpartition(".")[2]: f"heliostep.units.{module}" for module in _MODULES}
"""Each kind's module."""
FROM_FILES = {"fmu": "Fmu", "energyplus": "EnergyPlus"}
"""Kinds whose variables are known only once their file is read. `kinds` leaves them out, and so does a server."""
_kinds: dict[str, type[DeclaredUnit]] = {}


def register(unit: type[DeclaredUnit]) -> None:
    kind = unit.declaration.kind
    if kind in (*BUILT_IN, *FROM_FILES) and unit.__module__ != BUILT_IN.get(kind):
        raise InvalidValueError(f"The kind '{kind}' is built in: give {unit.__name__} another.")
    _kinds[kind] = unit


@cache
def _load_other_packages() -> None:
    for entry_point in importlib.metadata.entry_points(group="heliostep.units"):
        entry_point.load()  # defining a class registers it


def kinds() -> list[str]:
    """The name of every kind: ours, those of installed packages, and those that this program has defined."""
    _load_other_packages()
    return list(dict.fromkeys([*BUILT_IN, *_kinds]))


def unit_class(kind: str) -> type[DeclaredUnit]:
    if kind in BUILT_IN:
        importlib.import_module(BUILT_IN[kind])
    elif kind not in kinds():
        others = [each for each in (*kinds(), *FROM_FILES) if each != kind]
        raise UnknownNameError(f"There is no kind of unit named '{kind}'. {suggest(kind, others)}")
    return _kinds[kind]


def external_class(kind: str) -> Any:
    return getattr(importlib.import_module(f"heliostep.external.{kind}"), FROM_FILES[kind])


def create(kind: str, /, **settings: Any) -> Unit:
    """A new unit. `settings` are its parameters, and start values for any of its inputs."""
    return (external_class(kind) if kind in FROM_FILES else unit_class(kind))(**settings)
