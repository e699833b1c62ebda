"""A remote run that fails leaves its session as it was, however many calls it took."""

import numpy as np
import pandas as pd
import pytest

import heliostep as hs
from heliostep.core.signal import Signal
from support import first_example

METERED = {
    "format": first_example("house")["format"],
    "simulation": {"duration": "1d"},
    "weather": first_example("house")["weather"],
    "units": {"meter": {"kind": "meter"}},
    "connections": {"meter.consumption": "series.power"},
}


@pytest.mark.parametrize("days", [30, 400, 800], ids=lambda days: f"in call {days // 365 + 1}")
def test_a_run_that_outlasts_its_series_is_undone(server, days):
    """A call carries a year at most."""
    power = Signal(np.array([0.0, days * 86400]), np.array([5.0]), "W")
    remote = server.load(METERED, series={"power": power})
    remote.step(86400)
    before, outputs = remote.save(), remote.outputs
    with pytest.raises(hs.StepError, match=r"series\.power has no value here"):
        hs.simulate(remote, pd.DataFrame({"meter.generation": [2.0] * 900}), 86400)
    assert (remote.time, remote.outputs, remote.save()) == (86400, outputs, before)
    assert remote.step(86400)["meter.import_energy"] == 2 * 5 * 86400


def test_a_run_of_several_calls_gives_each_its_own_inputs(server):
    power = np.arange(800.0)
    table = hs.simulate(server.create("meter"), {"consumption": power}, 86400)
    np.testing.assert_array_equal(table["import_energy"], 86400 * power.cumsum())
