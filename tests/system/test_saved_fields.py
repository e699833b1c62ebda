"""All that the master keeps between steps is saved, restored and reset."""

import numpy as np
import pytest

import heliostep as hs
from heliostep.core.signal import Signal
from support import first_example

SUN = {"beam_irradiance": 800, "diffuse_irradiance": 100, "incidence_angle": 0, "air_temperature": 20}


def leaky_loop():
    """Its flows differ, so it has a coupling error as well as heat in transit."""
    units = {"collector": hs.Collector(mass_flow=0.05, **SUN), "tank": hs.PcmTank(source_mass_flow=0.04)}
    wires = {
        "collector.inlet_temperature": "tank.source_return_temperature",
        "tank.source_temperature": "collector.outlet_temperature",
    }
    return hs.System(units, wires)


def metered():
    power = Signal(np.array([0.0, 60, 120]), np.array([100.0, 300]), "W", repeats=True)
    return hs.System({"meter": hs.Meter()}, {"meter.consumption": "series.power"}, signals={"series.power": power})


@pytest.mark.parametrize("used_for", [0, 20_000])
def test_heat_lost_or_waiting_between_units_survives_a_restore(used_for):
    system, other = leaky_loop(), leaky_loop()
    outputs = system.step(7200)
    assert outputs["energy_residual"] > 1e5
    assert abs(outputs["heat_in_transit"]) > 1
    if used_for:
        other.step(used_for)
    other.restore(system.save())
    assert other.outputs == outputs
    assert other.step(60) == system.step(60)


def test_a_reset_forgets_that_heat():
    system = leaky_loop()
    first = system.step(7200)
    system.reset()
    assert (system.outputs["energy_residual"], system.outputs["heat_in_transit"]) == (0, 0)
    assert system.step(7200) == first


def test_a_restore_brings_back_whether_a_signal_is_followed():
    system = metered()
    system.step(60)
    following = system.save()
    system.step(30, {"series.power": 7})
    by_hand = system.save()
    system.restore(following)
    assert system.step(60)["meter.import_power"] == 300
    system.restore(by_hand)
    assert system.step(60)["meter.import_power"] == 7
    system.release("series.power")
    assert system.step(60)["meter.import_power"] == 200
    system.step(60, {"series.power": 7})
    system.reset()
    assert system.step(60)["meter.import_power"] == 100


def test_a_house_goes_on_bit_for_bit_from_any_hour_of_its_day():
    """A pump's trend shows only in the length of the sub-steps, and only near a switch."""
    house, other = (hs.load(first_example("house"), overrides={"simulation.start": "1 Jul"}) for _ in range(2))
    for _ in range(48):
        other.restore(house.save())
        assert other.step(1800) == house.step(1800)
        other.step(5 * 3600)


def test_a_state_of_other_units_or_wires_is_refused_and_changes_nothing():
    def meters(names, wires=None):
        return hs.System({name: hs.Meter() for name in names}, wires)

    system = meters("ab")
    system.step(60, {"a.consumption": 5})
    before = system.save()
    for other in (
        meters("a"),
        meters("ac"),
        hs.System({"a": hs.Meter(), "b": hs.Pump(collector_temperature=20, tank_temperature=20)}),
    ):
        with pytest.raises(hs.StateError):
            system.restore(other.save())
        assert system.save() == before
