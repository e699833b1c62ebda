"""Small weather files, generated from a clear sky and NREL's solar position algorithm."""

import numpy as np
import pandas as pd
import pvlib
import pytest

LATITUDE, LONGITUDE, UTC_OFFSET = 47.4, 8.5, 1
EPW_FIELDS = {"air_temperature": 6, "dew_point": 7, "infrared": 12, "ghi": 13, "dni": 14, "dhi": 15, "wind_speed": 21}
TMY3_HEADINGS = {
    "ghi": "GHI (W/m^2)",
    "dni": "DNI (W/m^2)",
    "dhi": "DHI (W/m^2)",
    "air_temperature": "Dry-bulb (C)",
    "dew_point": "Dew-point (C)",
    "wind_speed": "Wspd (m/s)",
}


def clear_days(start="2001-06-01", days=2, minutes=60, sun_later_by=0, latitude=LATITUDE):
    """Rows by the start of their interval. The radiation is that of `sun_later_by` minutes after its middle."""
    starts = pd.date_range(start, periods=days * 1440 // minutes, freq=f"{minutes}min")
    utc = starts + pd.Timedelta(minutes=minutes / 2 + sun_later_by - 60 * UTC_OFFSET)
    zenith = pvlib.solarposition.spa_python(utc, latitude, LONGITUDE)["apparent_zenith"].to_numpy()
    cos_zenith = np.cos(np.radians(zenith)).clip(0)
    dni, dhi = (900 * cos_zenith**0.3).round(), (120 * cos_zenith**0.5).round()
    radiation = {"ghi": (dni * cos_zenith + dhi).round(), "dni": dni, "dhi": dhi}
    rest = {"air_temperature": 10.5 + starts.hour / 2, "wind_speed": 2.5, "dew_point": 5.5, "infrared": 300}
    return pd.DataFrame(radiation | rest, index=starts)


def epw_text(rows, minute=lambda start, step: start + step, comment="", last_day=None):
    step = (rows.index[1] - rows.index[0]).seconds // 60
    first, last = rows.index[0], rows.index[-1]
    lines = [
        f"LOCATION,Zürich,-,CHE,generated,0,{LATITUDE},{LONGITUDE},{UTC_OFFSET},400",
        "DESIGN CONDITIONS,0",
        "TYPICAL/EXTREME PERIODS,0",
        "GROUND TEMPERATURES,0",
        "HOLIDAYS/DAYLIGHT SAVINGS,No,0,0,0",
        "COMMENTS 1,A clear sky",
        f"COMMENTS 2,{comment}",
        f"DATA PERIODS,1,{60 // step},Data,Monday,{first.month}/{first.day},{last_day or f'{last.month}/{last.day}'}",
    ]
    for start, row in zip(rows.index, rows.to_dict("records"), strict=True):
        year = 1990 + start.month  # as in a typical year, each month is from another one
        cells = [year, start.month, start.day, start.hour + 1, minute(start.minute, step), "?9"] + [0] * 29
        for name, position in EPW_FIELDS.items():
            cells[position] = row[name]
        lines.append(",".join(map(str, cells)))
    return "\n".join(lines) + "\n"


def tmy3_text(rows):
    lines = [
        f'1,"Zürich, old town",-,{UTC_OFFSET},{LATITUDE},{LONGITUDE},400',
        ",".join(["Date (MM/DD/YYYY)", "Time (HH:MM)", *TMY3_HEADINGS.values()]),
    ]
    for start, row in zip(rows.index, rows.to_dict("records"), strict=True):
        lines.append(f"{start:%m/%d/%Y},{start.hour + 1:02}:00," + ",".join(str(row[name]) for name in TMY3_HEADINGS))
    return "\n".join(lines) + "\n"


@pytest.fixture
def clear():
    return clear_days


@pytest.fixture
def epw():
    return epw_text


@pytest.fixture
def tmy3():
    return tmy3_text


@pytest.fixture
def read(tmp_path):
    """Reads text as a weather file whose name says nothing of its format."""
    from heliostep.weather import read_weather

    def read(text, encoding="utf-8", **options):
        (tmp_path / "site.txt").write_bytes(text.encode(encoding))
        return read_weather(tmp_path / "site.txt", **options)

    return read
