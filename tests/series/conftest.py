import pytest

from heliostep.series import read_series


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8", **options):
        path = tmp_path / "load.csv"
        path.write_bytes(text.replace("¶", "\n").encode(encoding))
        return read_series(path, **options)

    return read
