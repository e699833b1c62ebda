from datetime import datetime, time, timedelta

import openpyxl
import pytest

from heliostep.errors import FileError
from heliostep.series import formats, read_series

NEW_YEAR = datetime(2023, 1, 1)
DATED = [
    ["Meter"],
    [],
    ["time", "P [kW]", "note"],
    [NEW_YEAR, 1.234, "a"],
    [NEW_YEAR + timedelta(seconds=3599.99), 987],
]


@pytest.fixture
def save(tmp_path):
    def save(**sheets):
        book = openpyxl.Workbook()
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
        book.save(tmp_path / "load.xlsx")
        return tmp_path / "load.xlsx"

    return save


@pytest.mark.parametrize(
    "rows",
    [
        DATED,
        [["date", "time", "P [kW]"], [NEW_YEAR, time(1), 1.234], [NEW_YEAR, time(2), 987]],
        [["Date/Time", "P [kW](Hourly)"], [" 01/01  01:00:00", 1.234], [" 01/01  02:00:00", 987]],
    ],
)
def test_cells_keep_their_meaning(save, rows):
    assert read_series(save(load=rows)).to_dict() == {3600: 1234, 7200: 987_000}


def test_several_sheets_need_a_choice(save):
    path = save(notes=[["Read me"]], load=DATED)
    with pytest.raises(FileError, match=r"sheet= .*'notes', 'load'"):
        read_series(path)
    assert len(read_series(path, sheet="load")) == 2


def test_faults_name_their_row(save):
    with pytest.raises(FileError, match="line 6: '1,234'"):
        read_series(save(load=[*DATED, [NEW_YEAR + timedelta(hours=2), "1,234"]]))


def test_unpacked_size_is_limited(save, monkeypatch):
    monkeypatch.setattr(formats, "MAX_MEGABYTES", 1)
    with pytest.raises(FileError, match="limit of 1 MB"):
        read_series(save(load=[[f"{row}" + "a" * 30_000] for row in range(40)]))
