"""Finds the hot water that a building draws, and who heats it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from heliostep_fmu.coupling.building import Building, Item, listing, same

COLD_SCHEDULE = "cold_water_supply_temperature_schedule_name"
WARMEST_FEED = 35.0  # °C; water that arrives warmer has been heated already, as a dishwasher's booster's has
_HOT_SCHEDULE = "hot_water_supply_temperature_schedule_name"
_HEATERS = {
    "WaterHeater:Mixed": "Water Heater Tank Temperature",
    "WaterHeater:Stratified": "Water Heater Temperature Node 1",
}
_FIXTURE_LOAD, _HEATER_LOAD = "Water Use Equipment Heating Energy", "Water Heater Use Side Heat Transfer Energy"


@dataclass(frozen=True)
class Fixture:
    name: str
    peak_flow: float  # m³/s, with its zone's multipliers
    flow_schedule: str | None
    target_schedule: str | None  # with none, it takes the hot water as it comes


@dataclass(frozen=True)
class Draw:
    """An object with a cold feed of its own. `circuit` is its plant loop's name, or else its own."""

    item: Item
    circuit: str
    fixtures: tuple[Fixture, ...]
    hot: tuple[str, str]  # the key and name of the variable that gives its hot water's temperature
    load_variable: str
    obstacle: str | None = None

    @property
    def cold_schedule(self) -> str | None:
        return self.item.data.get(COLD_SCHEDULE) or None


def choose_draws(building: Building, loops: Sequence[str]) -> tuple[list[Draw], list[str]]:
    """Those of the `loops` named, or all that can be preheated; and what to say of them."""
    found = [*_connections(building), *_lone_fixtures(building), *_lone_heaters(building)]
    circuits = list(dict.fromkeys(each.circuit for each in found))
    chosen = {building.choose(name, circuits, "hot-water loop or heater") for name in loops} or set(circuits)
    draws = []
    left: dict[str, list[str]] = {}
    for draw in found:
        reason = draw.obstacle or _already_heated(building, draw)
        if reason := reason if draw.circuit in chosen else "--loop names others":
            left.setdefault(reason, []).append(draw.item.name)
        else:
            draws.append(draw)
    notes = [f"Not preheated, since {reason}: {listing(names)}." for reason, names in left.items()]
    if served := list(dict.fromkeys(each.circuit for each in draws)):
        advice = " --loop NAME takes only some of them." if len(served) > 1 and not loops else ""
        count = sum(len(each.fixtures) for each in draws)
        drawn = "one draw" if count == 1 else f"{count} draws"
        notes.insert(0, f"The tank preheats the cold feed of {listing(served)}: {drawn}.{advice}")
    return draws, notes


def _fixture(building: Building, item: Item) -> Fixture:
    peak = float(item.data.get("peak_flow_rate") or 0) * building.multiplier(item.data.get("zone_name"))
    schedules = (
        item.data.get(field) or None
        for field in ("flow_rate_fraction_schedule_name", "target_temperature_schedule_name")
    )
    return Fixture(item.name, peak, *schedules)


def _scheduled_heat(item: Item) -> tuple[str, str]:
    return item.data.get(_HOT_SCHEDULE, ""), "Schedule Value"


def _equipment_names(connections: Item) -> list[str]:
    return [str(each["water_use_equipment_name"]).upper() for each in connections.data.get("connections", ())]


def _connections(building: Building) -> Iterator[Draw]:
    equipment = {each.name.upper(): each for each in building.all("WaterUse:Equipment")}
    loops = _loops_by_component(building)
    for item in building.all("WaterUse:Connections"):
        fixtures = tuple(_fixture(building, equipment[name]) for name in _equipment_names(item) if name in equipment)
        on_a_loop, obstacle = item.data.get("inlet_node_name"), None
        hot = (item.name, "Water Use Connections Hot Water Temperature") if on_a_loop else _scheduled_heat(item)
        if not same(item.data.get("drain_water_heat_exchanger_type") or "None", "None"):
            obstacle = "a drain's heat exchanger preheats it already"
        elif item.data.get("supply_water_storage_tank_name"):
            obstacle = "its cold water comes from a WaterUse:Storage"
        elif not (on_a_loop or item.data.get(_HOT_SCHEDULE)):
            obstacle = "it has no hot water"
        circuit = loops.get(item.name.upper(), item.name)
        yield Draw(item, circuit, fixtures, hot, _FIXTURE_LOAD, obstacle)


def _loops_by_component(building: Building) -> dict[str, str]:
    branches = {each.name.upper(): each for each in building.all("Branch")}
    loops = {}
    for loop in building.all("PlantLoop"):
        listed = building.named(loop.data.get("demand_side_branch_list_name", ""), "BranchList")
        for entry in listed.data.get("branches", ()) if listed else ():
            branch = branches.get(str(entry["branch_name"]).upper())
            for component in branch.data.get("components", ()) if branch else ():
                if same(component.get("component_object_type"), "WaterUse:Connections"):
                    loops[str(component["component_name"]).upper()] = loop.name
    return loops


def _lone_fixtures(building: Building) -> Iterator[Draw]:
    """Outside a WaterUse:Connections, a fixture takes hot water only if it has both a supply and a target."""
    connected = {name for each in building.all("WaterUse:Connections") for name in _equipment_names(each)}
    for item in building.all("WaterUse:Equipment"):
        fixture = _fixture(building, item)
        is_hot = fixture.target_schedule and item.data.get(_HOT_SCHEDULE)
        if is_hot and item.name.upper() not in connected:
            yield Draw(item, item.name, (fixture,), _scheduled_heat(item), _FIXTURE_LOAD)


def _lone_heaters(building: Building) -> Iterator[Draw]:
    for type_, hot_variable in _HEATERS.items():
        for item in building.all(type_):
            peak = item.data.get("peak_use_flow_rate")
            if peak and not item.data.get("use_side_inlet_node_name"):
                sized = same(peak, "Autosize")
                schedule = item.data.get("use_flow_rate_fraction_schedule_name") or None
                fixture = Fixture(item.name, 0.0 if sized else float(peak), schedule, None)
                obstacle = "its Peak Use Flow Rate is autosized, and must be a number" if sized else None
                yield Draw(item, item.name, (fixture,), (item.name, hot_variable), _HEATER_LOAD, obstacle)


def _already_heated(building: Building, draw: Draw) -> str | None:
    """Only simple schedules are read here. During the run, any feed that is too warm is passed over."""
    schedule = building.named(draw.cold_schedule or "", "Schedule:Constant", "Schedule:Compact")
    if schedule is None:
        return None
    values = []
    field: Any
    for field in (schedule.data.get("hourly_value"), *(each.get("field") for each in schedule.data.get("data", ()))):
        try:
            values.append(float(field))
        except (TypeError, ValueError):
            continue
    return "its feed is hot already" if values and min(values) > WARMEST_FEED else None
