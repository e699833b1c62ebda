"""Planes on the building's surfaces, and tanks in its zones."""

import math
from collections.abc import Mapping

import idfkit

from heliostep.errors import ExportError, UnknownNameError, suggest, warn
from heliostep.scenario.places import can_take
from heliostep_fmu.coupling.building import Building, listing, same
from heliostep_fmu.coupling.link import Link, number

Places = Mapping[str, str] | str | None
"""By unit. A name alone, or under the key "", is for every unit that can take it."""
_WITH_EXPOSURE = ("BuildingSurface:Detailed", "Wall:Detailed", "RoofCeiling:Detailed", "Floor:Detailed")
_RECTANGLES = {"Wall:Exterior": 90, "Roof": 0}  # surfaces with no vertices, and their default tilts
_LIGHT = "Surface Outside Face Incident {}Solar Radiation Rate per Area"


def _places(link: Link, key: str, given: Places) -> dict[str, str]:
    """Those given win over the scenario's."""
    able = [name for name, declaration in link.plant.units.items() if can_take(declaration, key)]
    places = {name: each[key] for name, each in link.plant.places.items() if key in each}
    for unit, place in sorted(({"": given} if isinstance(given, str) else given or {}).items()):
        if unit not in able and (unit or not able):
            subject = f"'{unit}' is no unit" if unit else "The scenario has no unit"
            raise UnknownNameError(f"{subject} that can take a {key}. {suggest(unit, able)}")
        places |= dict.fromkeys([unit] if unit else able, place)
    return places


def _facings(building: Building) -> dict[str, tuple[float, float] | None]:
    """Each surface's tilt and azimuth, or None if the sun does not reach it."""
    facings: dict[str, tuple[float, float] | None] = {}
    shunned = {each.name for each in building.all(*_WITH_EXPOSURE) if same(each.data.get("sun_exposure"), "NoSun")}
    for surface in idfkit.get_scene(building.document).surfaces:
        is_outside = surface.is_shading or not surface.boundary or same(surface.boundary, "Outdoors")
        normal = surface.polygon.normal
        tilt, azimuth = math.atan2(math.hypot(normal.x, normal.y), normal.z), math.atan2(normal.x, normal.y)
        is_lit = is_outside and surface.name not in shunned
        facings[surface.name] = (math.degrees(tilt), math.degrees(azimuth) % 360) if is_lit else None
    for type_, usual_tilt in _RECTANGLES.items():
        for item in building.all(type_):
            azimuth = (item.data.get("azimuth_angle") or 0) + _turn_of(building, item.data["zone_name"])
            facings.setdefault(item.name, (item.data.get("tilt_angle", usual_tilt), azimuth % 360))
    return facings


def _turn_of(building: Building, zone_name: str) -> float:
    """What EnergyPlus adds to the azimuth of a zone's rectangles."""
    rules = building.first("GlobalGeometryRules")
    if rules and same(rules.data.get("rectangular_surface_coordinate_system"), "World"):
        return 0.0
    turns = (
        (building.first("Building"), "north_axis"),
        (building.named(zone_name, "Zone"), "direction_of_relative_north"),
    )
    return sum(float(item.data.get(field) or 0) for item, field in turns if item)


def put_on_surfaces(link: Link, given: Places) -> list[str]:
    if not (places := _places(link, "surface", given)):
        return []
    building, plant, notes = link.building, link.plant, []
    facings = _facings(building)
    for index, (plane, wanted) in enumerate(places.items(), start=1):
        surface = building.choose(wanted, facings, "surface")
        if (facing := facings[surface]) is None:
            raise ExportError(f"The sun does not reach the surface {listing([surface])}, so '{plane}' would be dark.")
        tilt, azimuth = facing
        if plant.parameters[plane].get("ground_coverage_ratio") or plant.parameters[plane].get("horizon_altitudes"):
            warn(f"'{plane}' takes its surface's light, so its own rows and horizon no longer shade it.")
            plant.settings[plane].pop("rows", None)
            plant.settings[plane].pop("ground_coverage_ratio", None)
        plant.settings[plane] |= {"tilt": tilt, "azimuth": azimuth}
        beam, diffuse = f"$surface_{index}_beam", f"$surface_{index}_diffuse"
        plant.redirect(f"{plane}.beam_irradiance", link.new_signal(beam, "W/m2"))
        plant.redirect(f"{plane}.diffuse_irradiance", link.new_signal(diffuse, "W/m2"))
        direct, total = (link.sensor(surface, _LIGHT.format(each)) for each in ("Beam ", ""))
        link.program(f"$light_{index}", f"SET {beam} = @Max {direct} 0\nSET {diffuse} = @Max ({total} - {beam}) 0")
        notes.append(
            f"'{plane}' lies in the surface {listing([surface])}, at a tilt of {tilt:.0f}° and an azimuth of "
            f"{azimuth:.0f}°, and gets its light, with the building's shade."
        )
    return notes


def put_in_zones(link: Link, given: Places) -> list[str]:
    building, notes = link.building, []
    places = _places(link, "zone", given)
    for index, (tank, wanted) in enumerate(places.items(), start=1):
        zone = building.choose(wanted, (each.name for each in building.all("Zone")), "zone")
        room, gain = f"$room_{index}_temperature", f"$room_{index}_gain"
        link.plant.connect(f"{tank}.room_temperature", link.new_signal(room, "degC", 20))
        building.add(
            "OtherEquipment",
            link.name(f"$tank_{index}_loss"),
            fuel_type="None",
            zone_or_zonelist_or_space_or_spacelist_name=zone,
            schedule_name=link.schedule(gain, 0),
            design_level_calculation_method="EquipmentLevel",
            design_level=1,
        )
        # There is one tank, however many zones this one stands for.
        link.program(
            f"$room_{index}",
            f"""
            SET {room} = {link.sensor(zone, "Zone Mean Air Temperature")}
            SET {gain} = $running * {link.receive(f"{tank}.loss_heat_flow")} / {number(building.multiplier(zone))}
            """,
        )
        notes.append(f"'{tank}' stands in the zone {listing([zone])}, and its loss heats that.")
    if outside := [n for n, each in link.plant.units.items() if can_take(each, "zone") and n not in places]:
        notes.append(f"The room of {listing(outside)} is the scenario's, and no zone gets the loss. --zone names one.")
    return notes
