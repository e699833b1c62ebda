"""Built-in units as a later release might have them. Importing this puts them in place of today's."""

import enum

import heliostep as hs
from heliostep.core import migrations
from heliostep.core.declaration import number_list
from heliostep.units import plane, pump, tap


class Plane(plane.Plane, kind="plane"):
    __module__ = plane.__name__

    sky_model = hs.choice(plane.SkyModel.hay_davies)  # corrected
    dustiness = hs.output("1")


class Wear(enum.IntEnum):
    none = 0
    some = 1


class Pump(pump.Pump, kind="pump"):
    __module__ = pump.__name__

    rated_power = hs.parameter(40, "W")  # corrected
    head = hs.parameter(None, "Pa")  # implied
    wear = hs.choice(Wear.some)
    stages = number_list([1, 2], "1", "", (0, 9), capacity=4)
    stages_length = hs.derived(dtype=int)
    permit = hs.input(1, "1")
    turns = hs.output("1")
    running_hours = hs.output("h")
    rested = hs.state(3)

    @classmethod
    def implied_parameters(cls, values):
        return {**super().implied_parameters(values), "head": 1e4 * values["collector_area"]}


@Pump.kernel
def initialize(s):
    s.turns, s.rested[1] = 7.0, 11.0
    return 0


@Pump.kernel
def step(s, dt):
    s.turns += 1.0
    s.rested[1] += dt
    return pump.step(s, dt)


class Tap(tap.Tap, kind="tap"):
    __module__ = tap.__name__

    # `inputs_from = ["tank", "weather"]` finds both.
    top_temperature = hs.input(33, "degC")
    wind_speed = hs.input(0, "m/s")


migrations.CONVERSIONS["pump"] = [
    *migrations.CONVERSIONS.get("pump", ()),
    migrations.Conversion("running_hours", "running_duration", 1 / 3600, 100),
]
migrations.EARLIER_MODELS["pump"] = migrations.EARLIER_MODELS.get("pump", {}) | {"wear": "none"}
