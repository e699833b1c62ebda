import pytest

from validation.cases import CASES


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.__name__)
def test_figures_are_within_their_limits(case):
    limited = [figure for figure in case().figures if figure.limit is not None]
    assert limited
    assert [figure for figure in limited if not abs(figure.value) <= figure.limit] == []
