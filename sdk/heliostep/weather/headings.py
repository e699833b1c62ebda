"""Which variable a column's heading names, and in which unit."""

import re
from collections.abc import Mapping

from heliostep.core.clock import HOUR
from heliostep.errors import InvalidValueError, suggest
from heliostep.series.record import DataError
from heliostep.weather.quantities import Array
from heliostep.weather.sky import ZERO_CELSIUS

# Headings in lower case, without spaces or punctuation. "Direct" alone is absent: it may be normal or horizontal.
_KIND = "(irradiance|irradiation|radiation)?"
_ALIASES = {
    "ghi": f"ghi|gh|global(horizontal)?{_KIND}|(shortwave|solar)radiation|globalstrahlung|allskysfcswdwn",
    "dni": f"dni|gbn|bni|(direct|beam)normal{_KIND}",
    "dhi": f"dhi|gdh|diffuse(horizontal)?{_KIND}|diffusstrahlung",
    "air_temperature": "(air|ambient|outdoor|outdoorair|drybulb)?temp(erature)?(air|2m)?|drybulb|t(2m|amb|air|dry)",
    "wind_speed": "wind(speed)?(10m)?|wspd|ws(10m)?",
    "dew_point": "dewpoint(temperature)?(2m)?|t(emp)?dew",
    "infrared": "infrared|irh|ghiinfrared",
    "sky_temperature": "skytemp(erature)?|tsky",
}

# Each unit's factor and then offset. A factor of energy is also divided by the step.
_POWER = {"wm2": (1.0, 0.0), "kwm2": (1e3, 0.0)}
_ENERGY = {"whm2": (HOUR, 0.0), "kwhm2": (1e3 * HOUR, 0.0), "jm2": (1.0, 0.0), "kjm2": (1e3, 0.0)}
_ENERGY |= {"mjm2": (1e6, 0.0), "jcm2": (1e4, 0.0)}
_TEMPERATURE = {
    **dict.fromkeys(["degc", "c", "celsius"], (1.0, 0.0)),
    **dict.fromkeys(["k", "kelvin"], (1.0, -ZERO_CELSIUS)),
    **dict.fromkeys(["degf", "f", "fahrenheit"], (5 / 9, -160 / 9)),
}
_SPEED = {
    **dict.fromkeys(["ms", "mps"], (1.0, 0.0)),
    **dict.fromkeys(["kmh", "kph"], (1 / 3.6, 0.0)),
    **dict.fromkeys(["kn", "kt", "knots"], (1852 / HOUR, 0.0)),
    "mph": (0.44704, 0.0),
}
_UNITS = {
    **dict.fromkeys(["ghi", "dni", "dhi", "infrared"], _POWER | _ENERGY),
    **dict.fromkeys(["air_temperature", "dew_point", "sky_temperature"], _TEMPERATURE),
    "wind_speed": _SPEED,
}


def find_columns(headings: list[str], chosen: Mapping[str, str] | None = None) -> dict[str, tuple[int, str]]:
    """The position and unit of each variable that is there. `chosen` gives headings that the user named."""
    if chosen is not None and not isinstance(chosen, Mapping):
        raise InvalidValueError(f'columns must map variables to headings, as in {{"ghi": "Sun"}}, not {chosen!r}.')
    found = {name: _chosen(headings, name, str(heading)) for name, heading in (chosen or {}).items()}
    taken = {position for position, _ in found.values()}
    for name in (name for name in _ALIASES if name not in found):
        splits = {place: _split(heading, name) for place, heading in enumerate(headings) if place not in taken}
        fits = [(place, unit) for place, (key, unit) in splits.items() if re.fullmatch(_ALIASES[name], key)]
        if len(fits) > 1:
            first, second = (headings[place] for place, _ in fits[:2])
            raise DataError(f"Both '{first}' and '{second}' may be {name}. Remove one, or choose with columns=.")
        if fits:
            found[name] = fits[0]
    return found


def in_our_unit(name: str, values: Array, unit: str, step: float) -> Array:
    """With no unit, the values are taken to be in ours."""
    if not unit:
        return values
    if (key := _unit_key(unit)) not in _UNITS[name]:
        raise DataError(f"The unit '{unit}' of {name} is not known. Use W/m2, Wh/m2, J/m2, degC, K, degF, m/s or km/h.")
    factor, offset = _UNITS[name][key]
    return values * (factor / step if key in _ENERGY else factor) + offset


def _chosen(headings: list[str], name: str, wanted: str) -> tuple[int, str]:
    """`wanted` may leave out the heading's unit, or add one that the heading lacks."""
    if name not in _ALIASES:
        raise InvalidValueError(f"columns cannot have {name!r}. {suggest(name, _ALIASES)}")
    key, unit = _split(wanted, name)
    fits = [place for place, heading in enumerate(headings) if heading == wanted]
    fits = fits or [place for place, heading in enumerate(headings) if _split(heading, name)[0] == key]
    if len(fits) != 1:
        problem = "There is more than one." if fits else suggest(wanted, filter(None, headings))
        raise DataError(f"No single column is headed {wanted!r}. {problem}")
    stated = _split(headings[fits[0]], name)[1]
    if unit and stated and _unit_key(unit) != _unit_key(stated):
        raise DataError(f"columns= says {wanted!r}, but the heading is {headings[fits[0]]!r}. Keep one unit.")
    return fits[0], stated or unit


def _split(heading: str, name: str) -> tuple[str, str]:
    """A heading's bare name and its unit, which is in brackets or ends it: "Wind (km/h)", "wind_kmh"."""
    heading = heading[:200].strip()
    if (match := re.fullmatch(r"(.*)[\[(](.*)[\])]", heading)) and match[2] not in ("h", "n"):  # G(h) is a name
        return _key(match[1]), match[2].strip()
    for gap in re.finditer(r"( in)?[ _,/]+", heading):
        if _unit_key(unit := heading[gap.end() :]) in _UNITS[name]:
            return _key(heading[: gap.start()]), unit
    return _key(heading), ""


def _key(text: str) -> str:
    return re.sub(r"[\W_]", "", text.lower().replace("²", "2"))


def _unit_key(unit: str) -> str:
    # A milliwatt would otherwise pass for a megawatt, and so for joules.
    return "" if unit.startswith("mJ") else _key(re.sub(r"(?<=[sh])\^?-1$", "", unit.replace("º", "")))
