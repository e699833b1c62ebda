"""The pump's electricity, its speed, and the edges of its rules."""

import pytest

import heliostep as hs


def speeds(dt=60, settings=None, **columns):
    pump = hs.Pump(nominal_mass_flow=1, **settings or {})
    return hs.simulate(pump, columns, dt)["mass_flow"].tolist()


def test_it_uses_electricity_only_while_it_runs():
    table = hs.simulate(hs.Pump(rated_power=40), {"collector_temperature": [20, 50, 50, 20, 20]}, 100)
    assert table["electric_power"].tolist() == [0, 40, 40, 0, 0]
    assert table["electric_energy"].tolist() == [0, 4000, 8000, 8000, 8000]
    assert table["running_duration"].tolist() == [0, 100, 200, 200, 200]


def test_its_differences_can_be_set():
    settings = {"on_difference": 12, "off_difference": 5}
    found = speeds(settings=settings, collector_temperature=[41.99, 42, 35.01, 35, 41.99], tank_temperature=30)
    assert found == [0, 1, 1, 0, 0]


@pytest.mark.parametrize("sensor", ["tank_temperature", "tank_top_temperature"])
def test_either_sensor_holds_it_off_until_five_kelvin_below_the_limit(sensor):
    readings = {sensor: [69.99, 70, 65.01, 65, 64.99, 69.99]}
    assert speeds(settings={"high_limit": 70}, collector_temperature=120, **readings) == [1, 0, 0, 0, 1, 1]


@pytest.mark.parametrize(
    ("collector", "tank", "runs"),
    [(24, 20, 0), (24.01, 20, 1), (34, 33, 0), (34.01, 33, 1), (50, 50, 0), (50.01, 50, 1)],
)
def test_the_edges_of_the_studys_rule(collector, tank, runs):
    assert speeds(settings={"rule": "study"}, collector_temperature=[collector], tank_temperature=tank) == [runs]


def test_variable_speed_integrates_the_shortfall_between_its_limits():
    # 1/speed starts at 1/0.25, and moves by (1 − rise/8 K) × 90 s / 180 s a step, within 1 and 4.
    settings = {"speed": "variable", "target_rise": 8, "minimum_speed": 0.25}
    rises = [24, 24, 8, 4, 80, 4, *[3] * 10]
    found = speeds(90, settings, collector_temperature=[20 + rise for rise in rises])
    assert [1 / each for each in found[:6]] == pytest.approx([3, 2, 2, 2.25, 1, 1.25])
    assert found[-1] == pytest.approx(0.25)


def test_a_stop_above_the_start_is_refused():
    assert speeds(settings={"on_difference": 5, "off_difference": 5}, collector_temperature=[26, 24]) == [1, 0]
    with pytest.raises(hs.InvalidValueError, match="off_difference is above on_difference"):
        hs.Pump(on_difference=5, off_difference=5.01)
