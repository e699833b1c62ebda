"""Does the radiation fit the sun's position? If not, the time zone, the site or the columns are wrong."""

import numpy as np
import pandas as pd

from heliostep.core.clock import DAY, MINUTE
from heliostep.weather.quantities import Array
from heliostep.weather.sun import Site, sun_at

_DAYLIGHT = 20.0  # W/m²; less may be twilight, or a sensor's offset
_SAMPLE = 80  # sunlit rows in the search for a shift
_SHIFTS = MINUTE * np.arange(-720, 720, 10)
_SMALLEST_SHIFT = 20 * MINUTE

# Misfits of GHI = DNI cos z + DHI. Modelled years are under 0.01, and a quarter of an hour's shift gives 0.03.
_GOOD_FIT = 0.02
_BAD_FIT = 0.15

_LOW_SUN = 15.0  # degrees
_LOPSIDED = 3.0  # morning fog stays below this ratio of dawn to dusk, and an hour's shift is far above it


def radiation_doubts(data: pd.DataFrame, site: Site, step: float, leap: bool, altitude: Array) -> tuple[str, ...]:
    """A sentence on the likeliest fault, or none. `altitude` is the sun's in the middle of each interval."""
    lit = (data["ghi"] > _DAYLIGHT).to_numpy()
    if not lit.any():
        dark_days = f"ghi never exceeds {_DAYLIGHT:g} W/m2, although the sun rises to {altitude.max():.0f} degrees."
        return (dark_days,) if altitude.max() > 15 else ()

    misfit = float(_closure_misfit(data[lit], altitude[lit]))
    if misfit > _GOOD_FIT and (shift := _better_shift(data[lit], site, step, leap)):
        return (
            f"the radiation does not fit the sun's position: it fits the sun of {abs(shift) / MINUTE:.0f} minutes "
            f"{'later' if shift > 0 else 'earlier'}. Check the time zone (UTC{site.utc_offset:+g}), the longitude "
            f"({site.longitude:g}, east is positive), and that times mark the end of each interval in standard time.",
        )
    if misfit > _BAD_FIT:
        return (
            f"the radiation does not fit the sun's position: ghi differs from dni cos(zenith) + dhi by {misfit:.0%}. "
            f"Check the latitude ({site.latitude:g}, north is positive), the time zone and the three columns.",
        )
    at_night = data["ghi"][lit & (altitude < -6)].sum() / data["ghi"].sum()
    if at_night > 0.005:
        return (
            f"the radiation does not fit the sun's position: {at_night:.1%} of it falls at night. "
            f"Check the time zone (UTC{site.utc_offset:+g}) and the longitude ({site.longitude:g}, east is positive).",
        )
    return ()


def lopsided_days(ghi: Array, site: Site, step: float, altitude: Array) -> tuple[str, ...]:
    """For derived components, which close whatever the clock: a shift makes dawn much brighter than dusk, or darker."""
    low, rising = (altitude > 0) & (altitude < _LOW_SUN), np.gradient(altitude) > 0
    halves = (low & rising, low & ~rising)
    if len(ghi) * step < 7 * DAY or min(half.sum() for half in halves) < 7:
        return ()
    dawn, dusk = (ghi[half].sum() / np.sin(np.radians(altitude[half])).sum() for half in halves)
    if max(dawn, dusk) <= _LOPSIDED * min(dawn, dusk):
        return ()
    return (
        f"the radiation does not fit the sun's position: it comes too {'early' if dawn > dusk else 'late'} in the day. "
        f"Unless hills shade the site, check the time zone (UTC{site.utc_offset:+g}), the longitude "
        f"({site.longitude:g}, east is positive), and where in its interval a stamp is.",
    )


def _closure_misfit(rows: pd.DataFrame, altitude: Array) -> Array:
    """The RMS of GHI − DNI cos z − DHI over the mean GHI, for each row of altitudes."""
    ghi, dni, dhi = (rows[name].to_numpy() for name in ("ghi", "dni", "dhi"))
    residual = ghi - dni * np.maximum(np.sin(np.radians(altitude)), 0) - dhi
    return np.sqrt(np.mean(residual**2, axis=-1)) / ghi.mean()


def _better_shift(rows: pd.DataFrame, site: Site, step: float, leap: bool) -> float:
    """The shift of the clock, in seconds, that fits clearly better than none; else 0."""
    sample = rows.sample(min(len(rows), _SAMPLE), random_state=0)  # every n-th row could be the same hour of each day
    time = sample.index.to_numpy() - step / 2 + _SHIFTS[:, np.newaxis]
    misfit = _closure_misfit(sample, sun_at(site, time.ravel(), leap).altitude.reshape(time.shape))
    best = misfit.argmin()
    is_clear = abs(_SHIFTS[best]) >= _SMALLEST_SHIFT and misfit[best] < min(0.6 * misfit[_SHIFTS == 0][0], _BAD_FIT)
    return float(_SHIFTS[best]) if is_clear else 0.0
