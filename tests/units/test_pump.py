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


def test_under_a_signal_it_runs_at_that_share_and_counts_its_starts():
    pump = hs.Pump(rule="signal", nominal_mass_flow=2, tank_temperature=99)
    table = hs.simulate(pump, {"signal": [0, 1, 0.2, 0, 1, 1], "enable": [1, 1, 1, 1, 1, 0]}, 60)
    assert table["mass_flow"].tolist() == [0, 2, 0.4, 0, 2, 0]
    assert table["starts"].tolist() == [0, 1, 1, 1, 2, 2]
    # The published curve gives 0.10836 at a fifth of the flow, and 1.0063 at all of it.
    assert table["electric_power"].iloc[1:3].tolist() == [25, pytest.approx(25 * 0.10836 / 1.0063, rel=1e-4)]


@pytest.mark.parametrize(
    ("rule", "missing"), [("signal", ["signal"]), ("study", ["collector_temperature", "tank_temperature"])]
)
def test_each_rule_needs_only_its_own_inputs(rule, missing):
    with pytest.raises(hs.ScenarioError) as caught:
        hs.System({"pump": hs.Pump(rule=rule)})
    assert [problem.split()[0] for problem in caught.value.problems] == [f"pump.{name}" for name in missing]


def test_a_controller_can_shift_its_set_points_and_hold_it_off():
    assert speeds(collector_temperature=[29.9, 30, 25.1, 25], difference_shift=3) == [0, 1, 1, 0]
    assert speeds(collector_temperature=120, tank_temperature=80, high_limit_shift=[0, -10]) == [1, 0]
    assert speeds(collector_temperature=120, enable=[1, 0, 1]) == [1, 0, 1]
    variable = {"settings": {"speed": "variable"}, "collector_temperature": [35] * 5}
    assert speeds(**variable, target_rise_shift=5) == pytest.approx([0.2] * 5)
    assert speeds(**variable)[-1] > 0.23


def test_it_warns_of_twenty_starts_a_day_over_a_week():
    def cycle(starts, days):
        pump = hs.Pump()
        hs.simulate(pump, {"collector_temperature": [40, 20] * starts * days}, 86400 / (2 * starts))
        return pump

    assert cycle(19, 14).warnings == cycle(40, 6).warnings == []
    with pytest.warns(hs.HeliostepWarning, match="20 times a day.*lower the flow"):
        cycle(20, 7)
