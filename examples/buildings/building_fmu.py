"""Heat a building that comes as an FMU, in kelvin, from the solar tank.

Yours would come from a Modelica tool. So that this runs anywhere, it first makes a one-room stand-in.
"""

import math
import tomllib

import heliostep as hs
from heliostep import examples
from heliostep_fmu import export


class Room(hs.KernelUnit):
    """One heat capacity behind one conductance, with an ideal heater."""

    conductance: float = hs.parameter(100, "W/K", "To the outdoors", (1, 1e6))
    capacity: float = hs.parameter(2e7, "J/K", "Of the room and its walls", (1, 1e12))
    set_point: float = hs.parameter(20, "degC", "Of the heater")
    outdoor_temperature: float = hs.input(10, "degC", "Of the air")
    gain: float = hs.input(0, "W", "Heat released in the room")
    room_temperature: float = hs.output("degC", "Of the room")
    heating: float = hs.output("W", "Needed to stay at the set point")


@Room.kernel
def initialize(s: Room) -> int:
    s.room_temperature = s.set_point
    return 0


@Room.kernel
def step(s: Room, dt: float) -> int:
    approach = 1 - math.exp(-s.conductance * dt / s.capacity)
    unheated = s.room_temperature + approach * (s.outdoor_temperature + s.gain / s.conductance - s.room_temperature)
    s.room_temperature = max(unheated, s.set_point)
    s.heating = (s.room_temperature - unheated) / approach * s.conductance
    return 0


export(Room(), "out/room.fmu", kelvin=True)

scenario = tomllib.loads(examples.text("house"))
scenario["units"]["building"] = {"kind": "fmu", "file": "out/room.fmu", "conductance": 80}
scenario["units"]["radiators"] = {"kind": "heat_load"}
scenario["connections"] |= {
    "building.outdoor_temperature": "weather.air_temperature",
    "building.gain": "tank.loss_heat_flow",
    "tank.room_temperature": "building.room_temperature",
    "radiators.demand_heat_flow": "building.heating",
    "radiators.supply_temperature": "tank.heating_supply_temperature",
    "tank.heating_mass_flow": "radiators.tank_mass_flow",
    "tank.heating_return_temperature": "radiators.return_temperature",
}
summary = hs.run(scenario).summary
print(f"Space heating:  {summary['space_heating_demand_kwh']:.0f} kWh")
print(f"Solar fraction: {summary['solar_fraction']:.2f}")
