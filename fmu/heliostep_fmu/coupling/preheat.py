"""The building's hot water passes through our tank on its way to the building's heaters.

Only the hot part of a mixed draw does, and a valve tempers it to just under the coolest heater's temperature.
EnergyPlus has one cold temperature for both a fixture and its heater, so that is raised by what saves the same heat.

The FMU answers two timesteps late, when a short draw is over. So each draw is preheated at once, by an estimate from
the tank's last known temperature, and what the tank then really gave is settled with the next draws.
"""

from heliostep.errors import ExportError
from heliostep.materials.water import WATER_SPECIFIC_HEAT
from heliostep.system.parts import split
from heliostep.units.tap import Tap
from heliostep_fmu.coupling.building import listing
from heliostep_fmu.coupling.draws import COLD_SCHEDULE, WARMEST_FEED, Draw
from heliostep_fmu.coupling.link import Link, number
from heliostep_fmu.coupling.plant import Plant, steady

DELIVERED = "$delivered_heat"
MAINS = "weather.mains_temperature"
DENSITY, SPECIFIC_HEAT = 1000.0, 4180.0  # kg/m³ and J/(kg K), as EnergyPlus takes them for water use
HEADROOM = 1.0  # K under the heater's water, which may cool within the step; EnergyPlus warns if the feed is hotter
NEARLY = 0.99  # it warns, too, if the feed is hotter than a fixture's target
TAP_TEMPERATURE = 50.0  # °C, from which the tap is shifted
HIGHEST_RISE = 60.0  # K, so that the tap stays under boiling
NO_FLOW = 1e-9  # kg/s
WARM_SHARE = 0.5  # of the stored water, which is counted on to be as warm as the supply


def preheat(link: Link, draws: list[Draw]) -> list[str]:
    """Returns what was changed."""
    plant, site_mains = link.plant, link.sensor("Environment", "Site Mains Water Temperature")
    link.declare("$hot_flow", "$cold_sum", "$most_rise", "$rise")
    _share_the_mains(link)
    link.program(
        "$before_draws",
        f"""
        SET $hot_flow = 0
        SET $cold_sum = 0
        SET $most_rise = {HIGHEST_RISE}
        SET $mains = {site_mains}
        """,
    )
    if not (taps := plant.counting("hot_water_demand")):
        return ["The scenario has no tap, so the building's hot water is left as it is."]
    tap, supply = _replace_taps(link, taps)
    feeds = [_add_draw(link, index, draw, site_mains) for index, draw in enumerate(draws, start=1)]
    _settle(link, link.receive(supply), link.receive(f"{tap}.tank_heat_flow"))
    if not draws:
        return []
    link.program("$warm_the_feeds", "\n".join(feeds))
    return [
        f"Those draws and the model's mains replace the scenario's at {listing(taps)}, and the building's heaters "
        "replace its backup and its set temperature."
    ]


def _share_the_mains(link: Link) -> None:
    plant = link.plant
    plant.signals[MAINS] = steady(15, "degC")
    link.send(MAINS, *link.publish("$mains"))
    for name, declaration in plant.units.items():
        target = f"{name}.mains_temperature"
        from_a_unit = any(split(each)[0] in plant.units for each in plant.sources.get(target, ()))
        if "mains_temperature" in declaration.inputs and not from_a_unit:
            plant.connect(target, MAINS)


def _supply_of(plant: Plant, tap: str) -> str:
    circuits = plant.units[tap].circuits
    sources = plant.sources.get(f"{tap}.{circuits[0].inlet}", ()) if circuits else ()
    if not sources or split(sources[0])[0] not in plant.units:
        raise ExportError(f"No unit supplies '{tap}' with water, so it has nothing to preheat the building's with.")
    return sources[0]


def _replace_taps(link: Link, taps: list[str]) -> tuple[str, str]:
    """The first tap draws the building's water, and any others draw nothing. Returns it, and its supply."""
    plant = link.plant
    supply, *others = dict.fromkeys(_supply_of(plant, each) for each in taps)
    if others:
        raise ExportError(
            f"The taps {listing(taps)} have different supplies, and the building has one cold feed. Keep one of them."
        )
    for each in taps:
        plant.redirect(f"{each}.{plant.units[each].circuits[0].flow}", f"{each}.tank_mass_flow")
        plant.replace(each, Tap, set_temperature=TAP_TEMPERATURE, backup="none", demand_mass_flow=0.0)
        plant.connect(f"{each}.supply_temperature", supply)
        plant.connect(f"{each}.mains_temperature", MAINS)
    plant.connect(f"{taps[0]}.demand_mass_flow", link.new_signal("$tap_flow", "kg/s"))
    plant.connect(f"{taps[0]}.set_temperature_shift", link.new_signal("$tap_shift", "K"))
    return taps[0], supply


def _add_draw(link: Link, index: int, draw: Draw, site_mains: str) -> str:
    """Adds its hot flow to the building's. Returns the line that sets its cold feed."""

    def value_of(schedule: str) -> str:
        return link.sensor(schedule, "Schedule Value")

    cold = value_of(draw.cold_schedule) if draw.cold_schedule else site_mains
    hot, share, feed = link.sensor(*draw.hot), f"$hot_share_{index}", f"$feed_{index}"
    link.declare(share)
    setattr(draw.item, COLD_SCHEDULE, link.schedule(feed, 15))
    fixtures = []
    for each in draw.fixtures:
        fraction = value_of(each.flow_schedule) if each.flow_schedule else "1"
        target = f"@Min {value_of(each.target_schedule)} {hot}" if each.target_schedule else hot
        fixtures.append(
            f"""
            SET $flow = {number(each.peak_flow * DENSITY)} * {fraction}
            SET $need = ({target}) - {cold}
            IF ($flow > {number(NO_FLOW)}) && ($need > 0)
                SET $mixed = $mixed + $flow
                SET $heated = $heated + $flow * $need / $lift
                SET $least_need = @Min $least_need $need
            ENDIF
            """
        )
    link.program(
        f"$draw_{index}",
        f"""
        SET {share} = 0
        SET $lift = {hot} - {cold}
        IF ($running == 0) || ($lift < {2 * HEADROOM}) || ({cold} > {WARMEST_FEED})
            RETURN
        ENDIF
        SET $mixed = 0
        SET $heated = 0
        SET $least_need = $lift
        {"".join(fixtures)}
        IF $heated > 0
            SET {share} = $heated / $mixed
            SET $hot_flow = $hot_flow + $heated
            SET $cold_sum = $cold_sum + $heated * {cold}
            SET $most_rise = @Min $most_rise ($lift - {HEADROOM})
            SET $most_rise = @Min $most_rise ({NEARLY} * $least_need / {share})
        ENDIF
        """,
    )
    return f"SET {feed} = {cold} + $rise * {share}"


def _settle(link: Link, supply: str, given: str) -> None:
    """`$owed` is the heat that the tank has given, or is thought to have, and that the building has not yet had.

    The `supply` is exactly 0 until the FMU first answers. It is a step's mean, and a large draw may have emptied the
    tank since, so the estimate stays within the `$stock` that is surely left.
    """
    volume = sum(each.get("volume", 0) for each in link.plant.parameters.values())
    within_the_stock = f"""
        SET $stock = {number(WARM_SHARE * volume * DENSITY * SPECIFIC_HEAT)} * ({supply} - $mains)
        SET $stock = $stock - {DELIVERED} - $older_estimate
        SET $likely_rise = @Min $likely_rise ((@Max $stock 0) / $capacity)
        """
    link.declare("$owed", "$estimate", "$older_estimate")
    link.publish(DELIVERED, "J")
    link.program(
        "$settle",
        f"""
        SET {DELIVERED} = {given} * $dt * $running
        SET $owed = $owed + {DELIVERED} - $older_estimate
        SET $older_estimate = $estimate
        SET $estimate = 0
        SET $rise = 0
        SET $tap_flow = $hot_flow * {number(SPECIFIC_HEAT / WATER_SPECIFIC_HEAT)}
        IF $hot_flow > 0
            SET $mains = $cold_sum / $hot_flow
            SET $tap_shift = $mains + $most_rise - {TAP_TEMPERATURE}
            SET $capacity = $hot_flow * {SPECIFIC_HEAT} * $dt
            SET $likely_rise = @Min ({supply} - $mains) $most_rise
            {within_the_stock if volume else ""}
            IF {supply} == 0
                SET $likely_rise = 0
            ENDIF
            SET $estimate = $capacity * $likely_rise
            SET $rise = @Min ($likely_rise + $owed / $capacity) $most_rise
            SET $least_rise = @Min $likely_rise 0
            SET $rise = @Max $rise $least_rise
            SET $owed = $owed + $estimate - $capacity * $rise
        ENDIF
        IF WarmupFlag == 1
            SET $owed = 0
        ENDIF
        """,
    )
