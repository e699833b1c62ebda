"""Simulated time: seconds since 1 January 00:00, local standard time."""

import datetime
import math
import re

from heliostep.errors import InvalidValueError

MINUTE = 60.0
HOUR = 3600.0
DAY = 86400.0
YEAR = 365 * DAY

MONTHS = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)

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


def month_starts(start: float, end: float, leap: bool) -> tuple[int, list[float]]:
    """The number of the month that holds `start`, counting on past 12; and when each later one begins, before `end`."""
    year, first_day = YEAR + DAY * leap, date_of(0, leap)
    in_a_year = [(first_day.replace(month=month) - first_day).total_seconds() for month in range(1, 13)]
    starts = (number * year + each for number in range(int(start // year), int(end // year) + 1) for each in in_a_year)
    return 12 * int(start // year) + date_of(start, leap).month, [each for each in starts if start < each < end]


def format_time(seconds: float, leap: bool = False) -> str:
    """A moment as people say it: "17 Jul 13:05", with the year of the run after the first."""
    moment, years = date_of(round(seconds), leap), int(round(seconds) // (YEAR + DAY * leap))
    return f"{moment.day} {moment:%b %H:%M}" + (f" of year {years + 1}" if years else "")
