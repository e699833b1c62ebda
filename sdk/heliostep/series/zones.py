"""From UTC offsets and daylight saving to local standard time."""

import datetime
import zoneinfo

import numpy as np
import pandas as pd

from heliostep.core.clock import DAY, HOUR
from heliostep.errors import InvalidValueError, suggest
from heliostep.series.record import Array, DataError, Stamps


def parse_zone(name: object) -> datetime.tzinfo:
    try:
        return zoneinfo.ZoneInfo(str(name))
    except (KeyError, ValueError, OSError):
        known = sorted(zoneinfo.available_timezones())
        raise InvalidValueError(f"timezone = {name!r} is not a time zone. {suggest(name, known)}") from None


def seconds_since_1970(index: pd.DatetimeIndex) -> Array:
    """On the index's own clock."""
    return ((index.tz_localize(None) - pd.Timestamp(0).as_unit("s")) / pd.Timedelta(seconds=1)).to_numpy(float)


def standard_time(stamps: Stamps, zone: datetime.tzinfo | None) -> Array:
    """The stamps on the site's clock without daylight saving. `zone` is the site's, if the user gave it."""
    offsets = stamps.utc_offsets
    if zone is None:
        return stamps.seconds if offsets is None else stamps.seconds - offsets + _evident_offset(stamps, offsets)
    if not stamps.dated:
        raise DataError("timezone= needs dates, and there are none. Remove it.")
    if offsets is None:
        offsets = _wall_clock_offsets(stamps.seconds, zone)
    year = pd.Timestamp(stamps.seconds[0], unit="s").year
    seasons = (zone.utcoffset(datetime.datetime(year, month, 15)) or datetime.timedelta() for month in (1, 7))
    return stamps.seconds - offsets + min(seasons).total_seconds()


def _evident_offset(stamps: Stamps, offsets: Array) -> float:
    """The lower of two offsets is the standard one. So is a single one, other than UTC, that lasts all year."""
    spread = np.ptp(offsets)
    if 0 < spread <= HOUR or (spread == 0 and offsets[0] != 0 and np.ptp(stamps.seconds) > 300 * DAY):
        return float(offsets.min())
    raise DataError(
        f"The stamps are in UTC{offsets[0] / HOUR:+g}, which need not be the site's standard time. "
        'Add the site\'s zone, such as timezone="Europe/Athens".',
        row=0,
    )


def _wall_clock_offsets(seconds: Array, zone: datetime.tzinfo) -> Array:
    # Of the hour that autumn repeats, the first pass is summer time: the second is where the clock is behind itself.
    first_pass = seconds > np.maximum.accumulate(np.concatenate([[-np.inf], seconds[:-1]]))
    wall = pd.DatetimeIndex(np.round(seconds).astype(np.int64).astype("datetime64[s]"))
    local = wall.tz_localize(zone, ambiguous=first_pass, nonexistent="NaT")
    if local.hasnans:
        row = int(local.isna().argmax())
        raise DataError(
            f"{wall[row]} does not exist in {zone}: the clocks skip it. "
            "If the stamps are in standard time all year, remove timezone=.",
            row=row,
        )
    return seconds_since_1970(wall) - seconds_since_1970(local.tz_convert("UTC"))
