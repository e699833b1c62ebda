"""The plant's electricity, on the building's own meters."""

from heliostep.errors import ExportError, warn
from heliostep.system.parts import split
from heliostep_fmu.coupling.building import listing, same
from heliostep_fmu.coupling.link import EMS, Link
from heliostep_fmu.coupling.plant import Plant

GENERATED = "$generated_electricity"
_USES = {
    "Pumps": ("pump_electricity",),
    "WaterSystems": ("heater_electricity", "heat_pump_electricity", "auxiliary_heat"),
}
_ELEMENT_POWERS = ("heater_power", "second_heater_power")
LEAST_LIGHT = 0.3  # W/m², at or below which EnergyPlus turns a module off
FAR_AWAY = 1000.0  # m


def leave_out_meters(link: Link) -> list[str]:
    """The building's meters take the place of the scenario's, unless a control reads one."""
    plant = link.plant
    meters, batteries = plant.counting("electricity_imported"), plant.counting("battery_charge")
    watched = [name for name in (*meters, *batteries) if plant.readers(name) - {*meters, *batteries}]
    if watched and batteries:
        raise ExportError(f"A unit is controlled by {listing(watched)}, and a battery cannot be coupled. Remove it.")
    if batteries:
        warn(
            f"The battery {listing(batteries)} is left out, since EnergyPlus nets the building's electricity itself. "
            "To store some, add an ElectricLoadCenter:Storage object to the model."
        )
    for name in (*meters, *batteries):
        if name not in watched:
            plant.remove(name)
    if watched:
        signal = link.new_signal("$building_demand", "W")
        demand = link.sensor("Whole Building", "Facility Total Electricity Demand Rate")
        link.program("$read_demand", f"SET $building_demand = @Max {demand} 0")
        for name in watched:
            plant.connect(f"{name}.consumption", signal)
    return [f"The building's own electricity use replaces the scenario's at {listing(meters)}."] if meters else []


def switch_off_backups(plant: Plant) -> list[str]:
    """An element that answers only its thermostat is a backup, and its heat would pass for the sun's."""
    backups = [
        name
        for name in plant.counting("heater_electricity")
        if any(plant.parameters[name].get(each) for each in _ELEMENT_POWERS)
        and "heater_power_limit" in plant.units[name].inputs
        and not any(plant.is_given(name, each) for each in ("heater_power_limit", "heater_set_shift"))
    ]
    for name in backups:
        plant.hold(f"{name}.heater_power_limit", 0.0)
    advice = "since the building's heaters are the backup. To keep it on, give its heater_power_limit."
    return [f"The element of '{name}' is off, {advice}" for name in backups]


def _has_no_live_element(plant: Plant, name: str) -> bool:
    powers = [plant.parameters[name].get(each) for each in _ELEMENT_POWERS]
    return powers == [0, 0] or plant.settings[name].get("heater_power_limit") == 0


def _gain(link: Link, counters: list[str], variable: str) -> str:
    """Lines that set `variable` to what the counters gained in the last step. They start anew with each warm-up day."""
    link.declare(f"{variable}_before")
    sums = "\n".join(f"SET $count = $count + {link.receive(each)}" for each in counters)
    return f"""
        SET $count = 0
        {sums}
        SET {variable} = $running * (@Max ($count - {variable}_before) 0)
        SET {variable}_before = $count
        """


def meter_use(link: Link) -> list[str]:
    plant, notes = link.plant, []
    idle = plant.counting("hot_water_demand", "space_heating_demand")  # whose backups are the building's
    idle += [name for name in plant.counting("heater_electricity") if _has_no_live_element(plant, name)]
    for end_use, figures in _USES.items():
        if counters := [each for each in plant.counters(*figures) if split(each)[0] not in idle]:
            variable = f"${end_use}_electricity"
            link.declare(variable)
            link.program(f"$meter_{end_use}", _gain(link, counters, variable))
            link.building.add(
                f"{EMS}:MeteredOutputVariable",
                link.name(variable),
                ems_variable_name=link.name(variable),
                update_frequency="ZoneTimestep",
                resource_type="Electricity",
                group_type="Plant",
                end_use_category=end_use,
                end_use_subcategory="Heliostep",
                units="J",
            )
            users = dict.fromkeys(split(each)[0] for each in counters)
            notes.append(f"The electricity used by {listing(users)} is on the meter {end_use}:Electricity.")
    return notes


def _direct_counters(plant: Plant) -> list[str]:
    """Of the generators that feed no inverter. A collector with no rated power has no cells."""
    inverters = set(plant.counting("ac_electricity"))
    return [
        each
        for each in plant.counters("electricity_generated")
        if not plant.readers(split(each)[0]) & inverters and plant.parameters[split(each)[0]].get("rated_power", True)
    ]


def meter_generation(link: Link) -> list[str]:
    """Only its own generators may feed EnergyPlus's meters, so a stand-in module gets the efficiency that gives ours.

    It works only in daylight. What the FMU reports after sunset, being late, is metered at the next sunrise.
    """
    direct = _direct_counters(link.plant)
    if not (counters := [*link.plant.counters("ac_electricity"), *direct]):
        return []
    if direct:
        warn(
            f"The DC of {listing(split(each)[0] for each in direct)} passes no inverter, and is metered as if it were "
            "AC, which flatters the system. Add a unit of the kind inverter."
        )
    light = link.sensor(_add_stand_in(link), "Surface Outside Face Incident Solar Radiation Rate per Area")
    link.publish(GENERATED, "J")
    link.declare("$unmetered")
    link.program(
        "$meter_generation",
        f"""
        {_gain(link, counters, GENERATED)}
        SET $unmetered = $unmetered + {GENERATED}
        SET $efficiency = 0
        IF {light} > {LEAST_LIGHT}
            SET $efficiency = $unmetered / ({light} * $dt)
            SET $unmetered = 0
        ELSEIF WarmupFlag == 1
            SET $unmetered = 0
        ENDIF
        """,
    )
    return [
        f"The electricity of {listing(split(each)[0] for each in counters)} is on the meter "
        "ElectricityProduced:Facility, through a load centre of its own and a stand-in module far from the building."
    ]


def _add_stand_in(link: Link) -> str:
    """One square metre, flat on the ground, where it shades nothing. Returns its surface's name."""
    add, rules = link.building.add, link.building.first("GlobalGeometryRules")
    surface, cells, module, listed, inverter = (
        link.name(f"$stand_in_{each}") for each in ("surface", "cells", "module", "generators", "inverter")
    )
    corners = [(0, 1), (0, 0), (1, 0), (1, 1)]
    if rules and same(rules.data.get("vertex_entry_direction"), "Clockwise"):
        corners.reverse()
    vertices = [
        {"vertex_x_coordinate": FAR_AWAY + x, "vertex_y_coordinate": y, "vertex_z_coordinate": 0} for x, y in corners
    ]
    add("Shading:Site:Detailed", surface, number_of_vertices=len(vertices), vertices=vertices)
    add(
        "PhotovoltaicPerformance:Simple",
        cells,
        fraction_of_surface_area_with_active_solar_cells=1,
        conversion_efficiency_input_mode="Scheduled",
        efficiency_schedule_name=link.schedule("$efficiency", 0),
    )
    add(
        "Generator:Photovoltaic",
        module,
        surface_name=surface,
        photovoltaic_performance_object_type="PhotovoltaicPerformance:Simple",
        module_performance_name=cells,
        heat_transfer_integration_mode="Decoupled",
    )
    generator = {
        "generator_name": module,
        "generator_object_type": "Generator:Photovoltaic",
        "generator_rated_electric_power_output": 1,  # W; a module gives what it has, whatever is asked of it
    }
    add("ElectricLoadCenter:Generators", listed, generator_outputs=[generator])
    add("ElectricLoadCenter:Inverter:Simple", inverter, radiative_fraction=0, inverter_efficiency=1)
    add(
        "ElectricLoadCenter:Distribution",
        link.name("$load_centre"),
        generator_list_name=listed,
        generator_operation_scheme_type="Baseload",
        electrical_buss_type="DirectCurrentWithInverter",
        inverter_name=inverter,
    )
    return surface
