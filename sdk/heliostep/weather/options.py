"""What the user says about a weather source, and how that squares with what the source says of itself."""

import datetime
from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields

from heliostep.errors import FileError, InvalidValueError
from heliostep.series.dates import DATE_ORDERS
from heliostep.series.timeline import check_choice
from heliostep.series.zones import parse_zone
from heliostep.weather.quantities import SITE
from heliostep.weather.sun import Site

# The share of a step from a row's stamp to the end of its interval.
STEPS_TO_END = {"start": 1.0, "middle": 0.5, "end": 0.0}
_ROUNDING = {"latitude": 0.05, "longitude": 0.05, "utc_offset": 0.0, "elevation": 1.0}


@dataclass(frozen=True)
class Options:
    latitude: float | None = None
    longitude: float | None = None
    utc_offset: float | None = None
    elevation: float | None = None
    stamps: str | None = None
    date_order: str | None = None
    timezone: str | None = None
    decimal: str | None = None
    step: float | None = None
    columns: Mapping[str, str] | None = None

    def __post_init__(self) -> None:
        check_choice("stamps", self.stamps, tuple(STEPS_TO_END))
        check_choice("date_order", self.date_order, DATE_ORDERS)
        check_choice("decimal", self.decimal, (".", ","))
        self.site()

    @property
    def given(self) -> list[str]:
        return [field.name for field in fields(self) if getattr(self, field.name) is not None]

    def site(self, year: int | None = None) -> dict[str, float]:
        """As much of the site as was given. A time zone gives its standard offset in `year`, or else today."""
        site = {name: SITE[name].number(name, getattr(self, name)) for name in SITE if name in self.given}
        if self.timezone is not None:
            zone, year = parse_zone(self.timezone), year or datetime.date.today().year
            seasons = (zone.utcoffset(datetime.datetime(year, month, 15)) or datetime.timedelta() for month in (1, 7))
            standard = min(seasons) / datetime.timedelta(hours=1)
            if site.setdefault("utc_offset", standard) != standard:
                raise InvalidValueError(
                    f"utc_offset = {self.utc_offset:g}, but standard time in {self.timezone} is UTC{standard:+g}. "
                    "Keep one of the two."
                )
        return site

    def check_against(self, path: str, site: Site, used: tuple[str, ...]) -> None:
        """For a format that describes itself: an option must be `used` by it, or repeat what the file says."""
        if idle := [name for name in self.given if name not in (*SITE, *used)]:
            raise FileError(f"{path}: this format fixes its own times and columns. Remove {'=, '.join(idle)}=.")
        for name, value in self.site().items():
            if abs(value - (stated := asdict(site)[name])) > _ROUNDING[name]:
                raise FileError(
                    f"{path}: {name} = {value:g}, but the file says {stated:g}. Remove {name}=, or correct the file."
                )
