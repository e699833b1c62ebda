"""Weather by its name or its file."""

import os
import re
import warnings
from collections.abc import Callable
from functools import partial
from importlib import resources
from pathlib import Path

from heliostep.errors import FileError, HeliostepWarning, InvalidValueError, UnknownNameError, suggest
from heliostep.weather import greece
from heliostep.weather.formats import read_file
from heliostep.weather.weather import Weather


def _greensboro() -> Weather:
    with resources.as_file(resources.files("pvlib") / "data" / "723170TYA.CSV") as path:
        return read_file(path)


_BUILT_IN: dict[str, Callable[[], Weather]] = {
    "sample:greensboro": _greensboro,
    **{f"zone:{city}": partial(greece.zone, city) for city in greece.ZONES},
    "fit:athens_observatory": greece.athens_observatory,
    "fit:athens_daily": greece.athens_daily,
}


def is_built_in(source: str) -> bool:
    """Whether `source` has the form of a name, such as "zone:athens", rather than of a path. It may be misspelt."""
    return isinstance(source, str) and re.fullmatch(r"\s*[A-Za-z]{2,}:[^./\\]*", source) is not None


def read_weather(source: str | os.PathLike[str]) -> Weather:
    """Weather from an EPW or TMY3 file, or a built-in one such as "sample:greensboro" or "zone:athens".

    Whatever was repaired or looks wrong is in the result's `warnings`, and is also issued as a `HeliostepWarning`.
    """
    if not isinstance(source, str | os.PathLike):
        raise InvalidValueError(f"The weather's source must be a path or a name, not {type(source).__name__}.")
    weather = _built_in(source) if isinstance(source, str) and is_built_in(source) else _from_file(source)
    for message in weather.warnings:
        warnings.warn(message, HeliostepWarning, stacklevel=2)
    return weather


def _built_in(name: str) -> Weather:
    if name not in _BUILT_IN:
        raise UnknownNameError(f"No built-in weather is named {name!r}. {suggest(name, _BUILT_IN)}")
    return _BUILT_IN[name]()


def _from_file(source: str | os.PathLike[str]) -> Weather:
    path = Path(source)
    meant = [name for name in _BUILT_IN if name.endswith(f":{path.name.lower()}")]
    if meant and not path.expanduser().exists():
        raise FileError(f"Cannot read {path}: there is no such file. Did you mean '{meant[0]}'?")
    return read_file(source)
