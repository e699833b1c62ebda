"""The kinds of unit that can be created by name."""

from __future__ import annotations

import importlib
import importlib.metadata
from functools import cache
from typing import TYPE_CHECKING, Any

from heliostep.core import first_release
from heliostep.errors import InvalidValueError, UnknownNameError, suggest

if TYPE_CHECKING:
    from heliostep.core.declared_unit import DeclaredUnit
    from heliostep.core.unit import Unit

_MODULES = {
    module.rpartition(".")[2]: f"heliostep.units.{module}"
    for module in (
        *("panel.pv_pcm", "collectors.pvt", "collectors.collector", "tank.pcm_tank"),
        *("plane", "pump", "tap", "heat_load", "meter"),
        *("heat_pump.heat_pump", "thermostat"),
        *("pipe", "inverter", "battery"),
    )
}
BUILT_IN = tuple(_MODULES)
FROM_FILES = {"fmu": "Fmu", "energyplus": "EnergyPlus"}
"""Kinds whose variables are known only once their file is read. `kinds` leaves them out, and so does a server."""
PART_OF_ANOTHER = {
    **dict.fromkeys(
        ("heater", "element", "electric_heater", "immersion_heater", "water_heater"),
        "An electric element is part of a pcm_tank: give that a heater_power. A tap has an in-line heater of its own.",
    ),
    **dict.fromkeys(("coil", "heat_exchanger"), "A coil is part of a pcm_tank: see `heliostep describe pcm_tank`."),
}
"""What people look for among the kinds, where the nearest spelling would mislead them."""
_ours: dict[str, type[DeclaredUnit]] = {}
_theirs: dict[str, type[DeclaredUnit]] = {}


def is_built_in(kind: str | None, module: str) -> bool:
    return kind in _MODULES and module == _MODULES[kind]


def register(unit: type[DeclaredUnit]) -> None:
    """Only the first release's names are taken. A user's kind wins over a later one, which it may be older than."""
    kind = unit.declaration.kind
    if unit.declaration.built_in:
        _ours[kind] = unit
    elif kind in (*first_release.kinds(), *FROM_FILES):
        raise InvalidValueError(f"The kind '{kind}' is built in: give {unit.__name__} another.")
    else:
        _theirs[kind] = unit


@cache
def _load_other_packages() -> None:
    for entry_point in importlib.metadata.entry_points(group="heliostep.units"):
        entry_point.load()  # defining a class registers it


def kinds() -> list[str]:
    """The name of every kind: ours, those of installed packages, and those that this program has defined."""
    return list(dict.fromkeys([*BUILT_IN, *own_kinds()]))


def unit_class(kind: str) -> type[DeclaredUnit]:
    if kind not in kinds():
        others = [each for each in (*kinds(), *FROM_FILES) if each != kind]
        raise UnknownNameError(f"There is no kind of unit named '{kind}'. {_advice_on(kind, others)}")
    if kind in _theirs:
        return _theirs[kind]
    importlib.import_module(_MODULES[kind])
    return _ours[kind]


def _advice_on(kind: str, others: list[str]) -> str:
    return PART_OF_ANOTHER.get(str(kind).lower().replace(" ", "_")) or suggest(kind, others)


def own_kinds() -> list[str]:
    """Those that installed packages and this program have defined."""
    _load_other_packages()
    return list(_theirs)


def external_class(kind: str) -> Any:
    return getattr(importlib.import_module(f"heliostep.external.{kind}"), FROM_FILES[kind])


def create(kind: str, /, **settings: Any) -> Unit:
    """A new unit. `settings` are its parameters, and start values for any of its inputs."""
    return (external_class(kind) if kind in FROM_FILES else unit_class(kind))(**settings)
