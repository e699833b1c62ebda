import numpy as np
import pytest

import heliostep as hs
from heliostep.materials import NAMES, material


@pytest.mark.parametrize(
    ("name", "solidus", "liquidus", "kilojoules"),
    [("RT20", 15, 26, 106.3), ("RT27", 22, 31, 155.5), ("SP25A8", 22, 32, 132.1)],
)
def test_polynomials_integrate_to_their_published_heat(name, solidus, liquidus, kilojoules):
    pcm = material(name)
    assert pcm.temperatures[[0, -1]].tolist() == [solidus, liquidus]
    assert pcm.enthalpies[-1] / 1e3 == pytest.approx(kilojoules, abs=0.05)  # the figure's rounding


@pytest.mark.parametrize("name", NAMES)
def test_enthalpy_rises_with_temperature(name):
    assert (np.diff(material(name).enthalpies) > 0).all()


def test_liquid_fraction_is_half_in_the_middle_of_a_linear_range():
    assert hs.PcmTank(initial_temperature=(57.31 + 60.75) / 2).liquid_fraction == pytest.approx(0.5)
