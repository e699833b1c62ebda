"""The watch on boiling and freezing, in every unit that holds a liquid."""

import pytest

import heliostep as hs

LIMITS = {"boiling_temperature": 80, "freezing_temperature": 10}
HOLDERS = ["pcm_tank", "collector", "pvt"]


def held_at(kind, temperature, **limits):
    """A unit in the dark, in surroundings at its own temperature."""
    surroundings = "room_temperature" if kind == "pcm_tank" else "air_temperature"
    return hs.create(kind, initial_temperature=temperature, **{surroundings: temperature}, **limits)


@pytest.mark.parametrize("kind", HOLDERS)
@pytest.mark.parametrize(
    ("temperature", "boiling", "freezing"), [(80.01, 1, 0), (80, 0, 0), (40, 0, 0), (10, 0, 0), (9.99, 0, 1)]
)
def test_time_is_counted_only_past_a_limit(kind, temperature, boiling, freezing):
    unit = held_at(kind, temperature, **LIMITS)
    for dt in (7, 3993):
        unit.step(dt)
    assert (unit.boiling_duration, unit.freezing_duration) == pytest.approx((4000 * boiling, 4000 * freezing))
    assert len(unit.warnings) == boiling + freezing


@pytest.mark.parametrize("kind", HOLDERS)
@pytest.mark.parametrize(("temperature", "passed"), [(92.5, "above 80"), (3.5, "below 10")])
def test_the_warning_says_when_how_long_and_how_far_even_after_a_restore(kind, temperature, passed):
    unit, other = (held_at(kind, temperature, **LIMITS) for _ in range(2))
    unit.start_at(86400 + 7200)
    with pytest.warns(hs.HeliostepWarning, match=f"{passed} °C on 2 Jan 02:01"):
        unit.step(60)
    unit.step(5340)
    other.restore(unit.save())
    other.step(1800)
    assert f"{passed} °C on 2 Jan 02:01 (2 h so far, reaching {temperature} °C)" in str(other.warnings)


def test_a_tank_boils_at_its_top_and_freezes_at_its_bottom():
    tank = hs.PcmTank(initial_temperature=40, pcm_fraction=0, **LIMITS)
    tank.step(600, source_temperature=95, source_mass_flow=0.05)
    assert tank.bottom_temperature < 80
    assert (tank.boiling_duration > 0, tank.freezing_duration) == (True, 0)
    tank.step(600, source_mass_flow=0, mains_temperature=2, load_mass_flow=0.05)
    assert tank.top_temperature > 10
    assert tank.freezing_duration > 0
