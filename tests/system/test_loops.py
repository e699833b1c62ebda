"""Where a fluid loop is opened, and what becomes of the heat that this delays."""

import pytest

import heliostep as hs
from heliostep.core.declaration import Circuit

SUN = {"beam_irradiance": 800, "diffuse_irradiance": 0, "incidence_angle": 0, "air_temperature": 20}
STREAM = 0.05 * 4180  # W/K


class Reservoir(hs.PythonUnit):
    """Gives its fluid out at whatever temperature it is told."""

    level = hs.input(20, "degC")
    inlet_temperature = hs.input(20, "degC")
    mass_flow = hs.input(0, "kg/s")
    outlet_temperature = hs.output("degC", weighted_by="mass_flow")
    stored_energy = hs.output("J")

    circuits = (Circuit("inlet_temperature", "mass_flow", "outlet_temperature", 4180, True),)

    def initialize(self):
        self.outlet_temperature = self.level

    def advance(self, dt):
        self.outlet_temperature = self.level
        self.stored_energy += self.mass_flow * 4180 * (self.inlet_temperature - self.level) * dt


def heater(mass_flow=0.05):
    """It adds 1000 W at once, at any temperature."""
    return hs.Collector(area=2.5, eta0=0.5, a1=1e-12, a2=0, a5=0, mass_flow=mass_flow, **SUN)


def reservoir_loop(mass_flow=0.05):
    wires = {
        "heater.inlet_temperature": "store.outlet_temperature",
        "store.inlet_temperature": "heater.outlet_temperature",
    }
    return hs.System({"heater": heater(), "store": Reservoir(mass_flow=mass_flow)}, wires)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_jump_is_repaid_by_two_kelvin_a_sub_step(sign):
    system = reservoir_loop()
    rows = [system.step(60, {"store.level": 20 + 5 * sign}) for _ in range(5)]
    assert [row["heat_in_transit"] / (STREAM * 60 * sign) for row in rows] == pytest.approx([5, 3, 1, 0, 0], abs=1e-9)
    inlets = [row["heater.outlet_temperature"] - 1000 / STREAM for row in rows]
    assert inlets == pytest.approx([20 + sign * each for each in (0, 7, 7, 6, 5)])
    assert [row["stored_energy"] for row in rows] == pytest.approx([60_000 * count for count in range(1, 6)])
    assert [row["energy_residual"] for row in rows] == pytest.approx([0] * 5, abs=1e-6)


@pytest.mark.parametrize(("dt", "kept"), [(180, 1), (181, 0)])
def test_over_three_minutes_the_delayed_heat_is_shown_as_lost(dt, kept):
    outputs = reservoir_loop().step(dt, {"store.level": 25})
    found = outputs["heat_in_transit"], outputs["energy_residual"]
    assert found == pytest.approx((kept * 5 * STREAM * dt, (1 - kept) * 5 * STREAM * dt), abs=1e-6)


def test_a_late_units_unequal_flow_shows_in_the_residual():
    outputs = reservoir_loop(mass_flow=0.04).step(60)
    assert (outputs["stored_energy"], outputs["energy_residual"]) == pytest.approx((0.8 * 60_000, 0.2 * 60_000))


@pytest.mark.parametrize("names", ["abc", "cab", "bca", "cba"])
def test_a_loop_is_opened_at_the_tank_whatever_its_units_are_called(names):
    tank, first, second = names
    units = {tank: hs.PcmTank(source_mass_flow=0.05), first: heater(), second: heater()}
    wires = {
        f"{first}.inlet_temperature": f"{tank}.source_return_temperature",
        f"{second}.inlet_temperature": f"{first}.outlet_temperature",
        f"{tank}.source_temperature": f"{second}.outlet_temperature",
    }
    # Opened anywhere else, the first sub-step would not bring both heaters' heat to the tank.
    assert hs.System(units, wires).step(1)[f"{tank}.source_heat_flow"] == pytest.approx(2000, rel=1e-4)
