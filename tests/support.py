"""What several test modules share."""

import os
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
DATA = ROOT / "tests" / "data"
_THIRD_PARTY_DATA = Path(os.environ.get("HELIOSTEP_TEST_DATA", ROOT.parent / "shared" / "data"))


def third_party_file(name):
    """A file that other people made and that we may not ship. The test is skipped where the collection is absent."""
    if not _THIRD_PARTY_DATA.is_dir():
        pytest.skip("third-party data is absent: set HELIOSTEP_TEST_DATA to its folder")
    return _THIRD_PARTY_DATA / name
