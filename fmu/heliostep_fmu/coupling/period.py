"""Leaves a model with the one run period that EnergyPlus can run with an FMU."""

import datetime
import re

from heliostep.errors import InvalidValueError
from heliostep_fmu.coupling.building import Building, Item, listing, same

SIZING_PERIODS = ("SizingPeriod:DesignDay", "SizingPeriod:WeatherFileDays", "SizingPeriod:WeatherFileConditionType")
_DATES = ("begin_month", "begin_day_of_month", "end_month", "end_day_of_month")
_YEARS = ("begin_year", "end_year")
_LEAP_YEAR = 2004  # in which every date exists


def keep_one_period(building: Building, wanted: str | None) -> list[str]:
    """`wanted` is a run period's name, or dates such as "7/1-7/31". Returns what was changed."""
    notes = []
    if not building.all("RunPeriod"):
        building.add("RunPeriod", "Year", **dict(zip(_DATES, (1, 1, 12, 31), strict=True)))
        notes.append("The model had no run period, and was given one.")
    periods = building.all("RunPeriod")
    dates = re.fullmatch(r"(\d\d?)/(\d\d?) *- *(\d\d?)/(\d\d?)", wanted or "")
    kept = max(periods, key=lambda each: len(days_of(each)))
    if wanted and not dates:
        name = building.choose(wanted, (each.name for each in periods), "run period")
        kept = next(each for each in periods if each.name == name)
    if others := [each for each in periods if each is not kept]:
        notes.append(
            f"EnergyPlus runs an FMU for one run period only. Kept {listing([kept.name])}, and removed "
            f"{listing(each.name for each in others)}. --run-period takes another's name, or dates such as 1/1-12/31."
        )
    for each in others:
        building.remove(each)
    if dates:
        _set_dates(kept, [int(each) for each in dates.groups()])
        notes.append(f"The run period is now {wanted} (month/day).")
    control = building.first("SimulationControl")
    if control and same(control.data.get("run_simulation_for_weather_file_run_periods"), "No"):
        control.run_simulation_for_weather_file_run_periods = "Yes"
        notes.append("SimulationControl now runs the weather file's period, which it skipped.")
    return notes


def _set_dates(period: Item, dates: list[int]) -> None:
    for field, value in zip(_DATES, dates, strict=True):
        setattr(period, field, value)
    if year := period.data.get("begin_year"):
        period.end_year = int(year) + (dates[2:] < dates[:2])
    days_of(period)


def days_of(period: Item) -> list[int]:
    """Each day that it runs, as days since 1 January in a common year."""
    try:
        month, day, last_month, last_day = (int(period.data[field]) for field in _DATES)
        dates = datetime.date(_LEAP_YEAR, month, day), datetime.date(_LEAP_YEAR, last_month, last_day)
    except (KeyError, ValueError):
        raise InvalidValueError(f"The run period {listing([period.name])} has a date that does not exist.") from None
    first, last = (date.timetuple().tm_yday - 1 - (date.month > 2) for date in dates)
    begin_year, end_year = (period.data.get(field) for field in _YEARS)
    years = int(end_year) - int(begin_year) if begin_year and end_year else int(last < first)
    return [each % 365 for each in range(first, last + 365 * years + 1)]
