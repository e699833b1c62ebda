"""Units of measure as people spell them, and their conversion to SI."""

import re
import unicodedata
from dataclasses import dataclass, field

import numpy as np

from heliostep.core.clock import DAY, HOUR, MINUTE
from heliostep.errors import InvalidValueError, suggest
from heliostep.series.record import Array, DataError


@dataclass(frozen=True)
class Measure:
    name: str = field(compare=False)
    si: str
    factor: float = 1.0
    offset: float = 0.0
    per_interval: bool = False  # an energy or a volume, which becomes a mean rate

    def to_si(self, values: Array, step: float | Array) -> Array:
        with np.errstate(over="ignore"):
            converted = (values + self.offset) * self.factor / (step if self.per_interval else 1.0)
        if not (finite := np.isfinite(converted)).all():
            row = int(finite.argmin())
            raise DataError(f"{values[row]} is not a finite number. Fill in the value.", row=row)
        return converted


_BTU = 1055.05585262
_JOULES = {"J": 1.0, "kJ": 1e3, "MJ": 1e6, "GJ": 1e9, "Wh": 3.6e3, "kWh": 3.6e6, "MWh": 3.6e9}
_JOULES |= {"Btu": _BTU, "kBtu": 1e3 * _BTU}
_KILOGRAMS = {"kg": 1.0, "L": 1.0, "m3": 1e3}
_AMOUNTS = {"W": _JOULES, "kg/s": _KILOGRAMS}
_PERIODS = {"s": 1.0, "min": MINUTE, "h": HOUR, "d": DAY}
_MEASURES = [
    *(Measure(name, "W", factor) for name, factor in {"W": 1.0, "kW": 1e3, "MW": 1e6}.items()),
    *(Measure(name, si, size, per_interval=True) for si in _AMOUNTS for name, size in _AMOUNTS[si].items()),
    Measure("degC", "degC"),
    Measure("K", "degC", offset=-273.15),
    Measure("degF", "degC", 5 / 9, offset=-32.0),
    Measure("W/m2", "W/m2"),
    Measure("kW/m2", "W/m2", 1e3),
    *(Measure(f"{name}/m2", "W/m2", _JOULES[name], per_interval=True) for name in ("J", "kJ", "MJ", "Wh", "kWh")),
    Measure("m/s", "m/s"),
    Measure("km/h", "m/s", 1e3 / HOUR),
    Measure("deg", "deg"),
    Measure("1", "1"),
    Measure("%", "1", 0.01),
    *(
        Measure(f"{name}/{period}", si, size / seconds)
        for si in ("kg/s", "W")
        for name, size in _AMOUNTS[si].items()
        for period, seconds in _PERIODS.items()
    ),
]
_BY_NAME = {measure.name.lower(): measure for measure in _MEASURES}
_SPELLINGS = {
    **dict.fromkeys(["litre", "litres", "liter", "liters"], "l"),
    **dict.fromkeys(["watt", "watts"], "w"),
    **dict.fromkeys(["c", "°c", "oc", "celsius"], "degc"),
    **dict.fromkeys(["f", "°f", "fahrenheit"], "degf"),
    **dict.fromkeys(["°", "degree", "degrees"], "deg"),
    **{"kelvin": "k", "-": "1", "sec": "s", "second": "s", "minute": "min", "hr": "h", "hour": "h", "day": "d"},
}
_BRACKETS = re.compile(r"[\[({]([^\[\](){}]*)[\])}]")


def find_measure(text: str) -> Measure | None:
    text = unicodedata.normalize("NFKC", text).strip()  # m² becomes m2
    if re.match(r"m[WwJj](?!a)", text):
        return None  # milli or mega: letter case is all that tells them apart
    parts = re.sub(r"[\s^*·]", "", re.sub(r"\bper\b", "/", text.lower())).split("/")
    return _BY_NAME.get("/".join(_SPELLINGS.get(part, part) for part in parts))


def parse_measure(unit: object) -> Measure:
    if measure := find_measure(str(unit)):
        return measure
    raise InvalidValueError(f"unit = {unit!r} is not a known unit. {_nearest(unit)}")


def measure_in_header(header: str) -> Measure | None:
    """The unit of "power [kW]", "power (kW)", "power_kw" or "flow_l_per_h"."""
    header = unicodedata.normalize("NFKC", header)
    if found := {find_measure(text) for text in _BRACKETS.findall(header)} - {None}:
        if len(found) > 1:
            raise DataError(f"'{header}' states more than one unit. Keep one.")
        return found.pop()
    words = [word for word in re.split(r"[\s_/,]+", _BRACKETS.sub(" ", header)) if word and word.lower() != "per"]
    if len(words) >= 2 and (measure := find_measure("/".join(words[-2:]))):
        return measure
    if not words or words[-1] in ("1", "-") or (len(words) >= 2 and find_measure(words[-2])):
        return None  # "zone_1", "enthalpy_kj_kg"
    if words[-1].lower() in ("c", "f", "k") and not re.search(r"temp|^t[\s_]", header, re.IGNORECASE):
        return None  # "phase_c"
    return find_measure(words[-1])


def choose_measure(header: str, given: Measure | None) -> Measure:
    """The unit that the header or the user states. They must agree."""
    stated = measure_in_header(header)
    if stated and given and stated != given:
        raise DataError(f"'{header}' is in {stated.name}, but unit = '{given.name}'. Remove unit=, or correct one.")
    if measure := stated or given:
        return measure
    if bracketed := _BRACKETS.findall(header):
        raise DataError(
            f"'{bracketed[-1]}' in '{header}' is not a known unit. {_nearest(bracketed[-1])} "
            "Correct the header, or add unit=."
        )
    subject = f"'{header}'" if header else "the values"
    raise DataError(f'The unit of {subject} is not stated. Add unit=, such as unit="kW", "kWh" or "L/h".')


def _nearest(unit: object) -> str:
    return suggest(unit, (measure.name for measure in _MEASURES))
