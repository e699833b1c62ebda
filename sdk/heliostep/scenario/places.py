"""Where a scenario says that a unit is in an EnergyPlus model: a plane's `surface`, and a tank's `zone`."""

from typing import Any

from heliostep.core.declaration import Declaration
from heliostep.errors import InvalidValueError, warn

_NEEDS = {
    "surface": {"tilt", "azimuth", "beam_irradiance", "diffuse_irradiance"},
    "zone": {"room_temperature", "loss_heat_flow"},
}


def can_take(declaration: Declaration, key: str) -> bool:
    return _NEEDS[key] <= {each.name for each in declaration.variables}


def take_places(unit: str, declaration: Declaration, settings: dict[str, Any]) -> dict[str, str]:
    """Takes them out of `settings`. A unit's own variable of such a name stays its own."""
    own = {each.name for each in declaration.variables}
    places = {key: settings.pop(key) for key in _NEEDS if key in settings.keys() - own and can_take(declaration, key)}
    for key, name in places.items():
        if not isinstance(name, str):
            raise InvalidValueError(f"{key} = {name!r} is not a name in quotes.")
        warn(f"{unit}.{key} is ignored here: only `heliostep couple` has a building to find '{name}' in.")
    return places
