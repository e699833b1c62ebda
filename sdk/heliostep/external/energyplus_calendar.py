"""Finds the days of a run in a model's own calendar, so that each keeps its weekday."""

from __future__ import annotations

import calendar
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

from heliostep.core.clock import DAY, YEAR, date_of
from heliostep.errors import FileError

WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
# For a run period with no year, EnergyPlus takes the first of these in which it starts on the weekday named.
_COMMON_YEARS = (2017, 2015, 2014, 2013, 2011, 2010, 2007)
_LEAP_YEARS = (2012, 2016, 2008, 2004, 2000, 1996, 1992)
_CYCLE = 400  # years, after which the calendar repeats


@dataclass(frozen=True)
class Period:
    """A RunPeriod. Its `fields` are as the model has them; `leap_weather` is whether 29 February can be run."""

    name: str
    fields: Mapping[str, Any]
    begin: date
    end: tuple[int, int, int]
    leap_weather: bool

    @classmethod
    def read(cls, name: str, fields: Mapping[str, Any], leap_weather: bool) -> Period:
        given = {key: value for key, value in fields.items() if value not in ("", None)}
        try:
            first = int(given["begin_month"]), int(given["begin_day_of_month"])
            last = int(given["end_month"]), int(given["end_day_of_month"])
            years = _LEAP_YEARS if first == (2, 29) else _COMMON_YEARS
            if "begin_year" in given:  # which overrules the weekday
                year = int(given["begin_year"])
            elif weekday := given.get("day_of_week_for_start_day"):
                year = {WEEKDAYS[date(each, *first).weekday()]: each for each in years}[str(weekday).title()]
            else:
                year = years[0]
            end = int(given.get("end_year", year + (last < first))), *last
            return cls(name, given, date(year, *first), end, leap_weather)
        except (KeyError, ValueError) as error:
            raise FileError(f"RunPeriod '{name}' lacks a date, or has a wrong date or weekday: {error}.") from None

    def has_leap_day(self, year: int) -> bool:
        return self.leap_weather and calendar.isleap(year)

    def holds(self, year: int, month: int, day: int) -> bool:
        return self.begin.timetuple()[:3] <= (year, month, day) <= self.end

    def year_of(self, month: int, day: int) -> int:
        """The year in which it first comes to that date or, if it never does, in which it begins."""
        year = self.begin.year
        return year + (not self.holds(year, month, day) and self.holds(year + 1, month, day))

    def weekday(self, day: date) -> int:
        """EnergyPlus counts on from the first day, and passes over a 29 February that the weather lacks."""
        early, late = sorted((self.begin, day))
        leap_days = (date(year, 2, 29) for year in range(early.year, late.year + 1) if calendar.isleap(year))
        skipped = 0 if self.leap_weather else sum(early < each < late for each in leap_days)
        return (day.weekday() + (skipped if day < self.begin else -skipped)) % 7


class Days:
    """The run's days from `first` on, which counts from 0 on 1 January of a clock that is `leap` or not."""

    def __init__(self, periods: Sequence[Period], first: int, leap: bool) -> None:
        self._periods, self.first, self._leap = periods, first, leap
        self._year_length = round(YEAR / DAY) + leap
        _, month, day = self._on_the_clock(first)
        holding = (each for each in periods if each.holds(each.year_of(month, day), month, day))
        self.period = next(holding, periods[0])
        years_gone = first // self._year_length
        self._first_year = max(self.period.year_of(month, day) - years_gone, self.period.begin.year)

    def date_on(self, day: int) -> date:
        years_gone, month, day_of_month = self._on_the_clock(day)
        return date(self._first_year + years_gone, month, day_of_month)

    def in_step(self, most: int) -> int:
        """For how many days the model's calendar and the clock agree on 29 February."""
        for count in range(most):
            years_gone, *today = self._on_the_clock(self.first + count)
            has_leap_day = self.period.has_leap_day(self._first_year + years_gone)
            if (today == [2, 29] and not has_leap_day) or (
                today == [3, 1] and count and has_leap_day and not self._leap
            ):
                return count
        return most

    def left_in_period(self) -> int:
        year, month, day = self.period.end
        return (date(year, month, 1) - date(self._first_year, 1, 1)).days + day - self.first

    def run_period(self, count: int) -> dict[str, Any]:
        """The fields of a RunPeriod for `count` days, with the model's own rules for holidays and summer time."""
        begin, end = self.date_on(self.first), self.date_on(self.first + count - 1)
        weekday = self.period.weekday(begin)
        # The year overrules the weekday, so after a 29 February that was passed over another year must stand in.
        years = range(begin.year, begin.year - _CYCLE, -1)
        year = next(each for each in years if begin.replace(year=each).weekday() == weekday)
        return dict(self.period.fields) | {
            "begin_month": begin.month,
            "begin_day_of_month": begin.day,
            "begin_year": year,
            "end_month": end.month,
            "end_day_of_month": end.day,
            "end_year": year + end.year - begin.year,
            "day_of_week_for_start_day": WEEKDAYS[weekday],
        }

    def overruled(self, count: int) -> list[str]:
        """The other run periods that begin within `count` days, on another weekday than they get."""
        dates = [self.date_on(day) for day in range(self.first, self.first + min(count, self._year_length))]
        weekdays = {(each.month, each.day): self.period.weekday(each) for each in dates}
        return [
            each.name
            for each in self._periods
            if each is not self.period
            and weekdays.get((each.begin.month, each.begin.day)) not in (None, each.begin.weekday())
        ]

    def _on_the_clock(self, day: int) -> tuple[int, int, int]:
        moment = date_of(day * DAY, self._leap)
        return day // self._year_length, moment.month, moment.day


def whole_year(leap_weather: bool) -> Period:
    """For a model with no run period. It starts on a Sunday, as EnergyPlus' own annual run does."""
    year = (_LEAP_YEARS if leap_weather else _COMMON_YEARS)[0]
    return Period("Year", {}, date(year, 1, 1), (year, 12, 31), leap_weather)
