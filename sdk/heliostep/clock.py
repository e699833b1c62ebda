"""Simulated time: seconds since 1 January 00:00, local standard time."""

import datetime
import math
import re

from heliostep.errors import InvalidValueError

MINUTE = 60.0
HOUR = 3600.0
DAY = 86400.0
YEAR = 365 * DAY

_SECONDS_IN = {
    **dict.fromkeys(["ms"], 1e-3),
    **dict.fromkeys(["s", "sec", "second", "seconds"], 1.0),
    **dict.fromkeys(["min", "mins", "minute", "minutes"], MINUTE),
    **dict.fromkeys(["h", "hr", "hour", "hours"], HOUR),
    **dict.fromkeys(["d", "day", "days"], DAY),
    **dict.fromkeys(["y", "year", "years"], YEAR),
}


def parse_duration(value: object, name: str) -> float:
    """Seconds from a number of seconds, a timedelta, or text such as "90s", "10min", "1h", "2d" or "1y"."""
    seconds = math.nan
    if isinstance(value, datetime.timedelta):
        seconds = value.total_seconds()
    elif match := re.fullmatch(r"(\d+\.?\d*(?:e[-+]?\d+)?|\.\d+)\s*([a-z]*)", str(value).strip().lower()):
        seconds = float(match[1]) * _SECONDS_IN.get(match[2] or "s", math.nan)
    if not math.isfinite(seconds) or seconds < 0:
        raise InvalidValueError(
            f'{name} = {value!r} is not a duration. Write seconds, or a number and a unit: "30s", "10min", "1h", "2d".'
        )
    return seconds


def date_of(seconds: float, leap: bool = False) -> datetime.datetime:
    """The day and time within its year, in a year that stands for any."""
    return datetime.datetime(2004 if leap else 2001, 1, 1) + datetime.timedelta(seconds=seconds % (YEAR + DAY * leap))


def format_time(seconds: float, leap: bool = False) -> str:
    """A moment as people say it: "17 Jul 13:05", with the year of the run after the first."""
    moment, years = date_of(round(seconds), leap), int(round(seconds) // (YEAR + DAY * leap))
    return f"{moment.day} {moment:%b %H:%M}" + (f" of year {years + 1}" if years else "")
