"""Weather by its name or its file."""

import datetime
import os
import re
from collections.abc import Callable, Mapping
from functools import partial
from importlib import resources
from pathlib import Path

import pandas as pd

from heliostep.errors import FileError, InvalidValueError, UnknownNameError, suggest, warn
from heliostep.series.timeline import check_choice, parse_step
from heliostep.weather import greece
from heliostep.weather.formats import read_file
from heliostep.weather.formats.plain import read_frame
from heliostep.weather.monthly import DAYS
from heliostep.weather.options import Options
from heliostep.weather.record import to_weather
from heliostep.weather.weather import Weather


def _greensboro() -> Weather:
    with resources.as_file(resources.files("pvlib") / "data" / "723170TYA.CSV") as path:
        return read_file(path, Options())


_CLIMATES: dict[str, Callable[[str], Weather]] = {
    **{f"zone:{city}": partial(greece.zone, city) for city in greece.ZONES},
    "fit:athens_observatory": greece.athens_observatory,
    "fit:athens_daily": greece.athens_daily,
}
_VARIED = ":varied"
_BUILT_IN = ("sample:greensboro", *_CLIMATES, *(name + _VARIED for name in _CLIMATES))


def has_choice_of_days(name: str) -> bool:
    """Whether `name` is that of a built-in climate, and leaves open whether its days are mean or varied."""
    return name in _CLIMATES


def is_built_in(source: str) -> bool:
    """Whether `source` has the form of a name, such as "zone:athens", rather than of a path. It may be misspelt."""
    return isinstance(source, str) and re.fullmatch(r"\s*[A-Za-z]{2,}:[^./\\]*", source) is not None


def read_weather(
    source: str | os.PathLike[str] | pd.DataFrame,
    *,
    latitude: float | None = None,
    longitude: float | None = None,
    utc_offset: float | None = None,
    elevation: float | None = None,
    stamps: str | None = None,
    date_order: str | None = None,
    timezone: str | None = None,
    decimal: str | None = None,
    step: float | str | datetime.timedelta | None = None,
    columns: Mapping[str, str] | None = None,
    days: str | None = None,
) -> Weather:
    """Weather from a file, a DataFrame, or a built-in name such as "sample:greensboro" or "zone:athens".

    A file may be EPW, TMY3, TMY2, PVGIS, NSRDB or SAM, Modelica .mos or plain CSV. The options supply what it does not
    say; one that contradicts it is refused. Whatever was repaired or looks wrong is in the result's `warnings`, and is
    also issued as a `HeliostepWarning`.

    Args:
        latitude: Degrees north.
        longitude: Degrees east.
        utc_offset: Hours by which the site's standard time is ahead of UTC.
        elevation: Metres.
        stamps: Whether a row's time is the "start", "middle" or "end" of its interval.
        date_order: "dmy", "mdy" or "ymd".
        timezone: The site's zone, such as "Europe/Athens". Stamps with no offset then follow its daylight saving.
        decimal: The decimal mark, "." or ",".
        step: The length of an interval, such as "1h", for rows with no times.
        columns: The heading of each variable that is not recognised, such as {"ghi": "Sun [W/m2]"}.
        days: For a zone or a fit, "mean" (the default) or "varied". A name such as "zone:athens:varied" says the same.
    """
    check_choice("days", days, DAYS)
    if days is not None and not (isinstance(source, str) and is_built_in(source) and not source.startswith("sample:")):
        raise InvalidValueError(
            'This weather has its own days. Remove days=, which is for climates such as "zone:athens".'
        )
    seconds = None if step is None else parse_step(step)
    options = Options(
        latitude, longitude, utc_offset, elevation, stamps, date_order, timezone, decimal, seconds, columns
    )
    if isinstance(source, pd.DataFrame):
        weather = to_weather(read_frame(source, options))
    elif isinstance(source, str) and is_built_in(source):
        weather = _built_in(source, options, days)
    elif isinstance(source, str | os.PathLike):
        weather = _from_file(source, options)
    else:
        kind = type(source).__name__
        raise InvalidValueError(f"The weather's source must be a path, a name or a DataFrame, not {kind}.")
    for message in weather.warnings:
        warn(message)
    return weather


def _built_in(name: str, options: Options, days: str | None) -> Weather:
    if name not in _BUILT_IN:
        raise UnknownNameError(f"No built-in weather is named {name!r}. {suggest(name, _BUILT_IN)}")
    if options.given:
        raise InvalidValueError(f"{name} is built in, and takes no options. Remove {'=, '.join(options.given)}=.")
    if (climate := name.removesuffix(_VARIED)) not in _CLIMATES:
        return _greensboro()
    if name == climate and days != "varied":
        return _CLIMATES[climate]("mean")
    if days == "mean":
        raise InvalidValueError(f'{name} has varied days, but days = "mean". Keep one of the two.')
    weather = _CLIMATES[climate]("varied")
    weather.name += ", varied days"
    return weather


def _from_file(source: str | os.PathLike[str], options: Options) -> Weather:
    path = Path(source)
    meant = [name for name in _BUILT_IN if name.partition(":")[2] == path.name.lower()]
    if meant and not path.expanduser().exists():
        raise FileError(f"Cannot read {path}: there is no such file. Did you mean '{meant[0]}'?")
    return read_file(source, options)
