"""The inverter, against pvlib's PVWatts."""

import numpy as np
import pvlib
import pytest

import heliostep as hs


def test_worked_figures():
    table = hs.simulate(hs.Inverter(dc_loss_fraction=0), {"dc_power": [0, 20, 100, 1000, 4000, 5000]}, 60)
    assert table["ac_power"].tolist() == pytest.approx([0, 0, 73.67, 953.65, 3841.60, 4000], abs=0.005)
    unclipped = 5000 * 0.96 / 0.9637 * (0.9858 - 0.0162 * 1.2 - 0.0059 / 1.2)
    assert table["clipped_power"].tolist() == pytest.approx([0, 0, 0, 0, 0, unclipped - 4000])
    assert table["loss_power"].iloc[[1, -1]].tolist() == pytest.approx([20, 5000 - unclipped])


def test_it_equals_pvlib():
    rng = np.random.default_rng(0)
    for rated, efficiency, lost in rng.uniform([100, 0.8, 0], [1e6, 0.995, 0.3], (20, 3)):
        dc = rated * np.geomspace(1e-3, 10, 50)
        inverter = hs.Inverter(rated_power=rated, nominal_efficiency=efficiency, dc_loss_fraction=lost)
        table = hs.simulate(inverter, {"dc_power": dc}, 60)
        theirs = pvlib.inverter.pvwatts(dc * (1 - lost), rated / efficiency, efficiency)
        assert table["ac_power"].to_numpy() == pytest.approx(theirs, rel=1e-9)
        assert (table["loss_power"] >= lost * dc).all()


def test_far_too_small_an_inverter_still_gives_its_rating():
    end = hs.Inverter(rated_power=4, dc_power=4000).step(60)
    assert end["ac_power"] == 4
    assert end["clipped_power"] > end["loss_power"]


def test_the_summary_parts_the_dc_in_three():
    units = {"inverter": {"kind": "inverter", "dc_power": 6000}}
    summary = hs.run({"format": 1, "simulation": {"duration": "1h"}, "units": units}).summary
    assert summary["ac_electricity_kwh"] == pytest.approx(4)
    assert summary["inverter_loss_kwh"] > 0.1408 * 6
    assert summary["inverter_loss_kwh"] + summary["inverter_clipping_kwh"] == pytest.approx(2)
