"""Couple a live EnergyPlus both ways for a week in July: the office gives its loads, and gets the tank's loss."""

from pathlib import Path

from office import OFFICE, solar_system

import heliostep as hs

# A gain of 1 W times a schedule, which the tank will set.
TANK_IN_THE_CORE = """
Schedule:Constant,Tank loss,,0;
OtherEquipment,Tank,None,Core_ZN,Tank loss,EquipmentLevel,1,,,0,0.3,0;
"""


def coupled(folder: Path) -> dict[str, object]:
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "office.idf").write_text(OFFICE.read_text("latin-1") + TANK_IN_THE_CORE, "latin-1")
    scenario = solar_system()
    del scenario["series"]
    scenario["simulation"] = {"step": "10min", "start": "1 Jul", "duration": "7d"}
    scenario["units"]["office"] = {
        "kind": "energyplus",
        "file": str(folder / "office.idf"),
        "outputs": {
            "electricity": {"meter": "Electricity:Facility"},
            "hot_water": {"variable": "Water Use Equipment Hot Water Mass Flow Rate", "key": "Core_ZN Water Equipment"},
            "core_temperature": {"variable": "Zone Mean Air Temperature", "key": "Core_ZN"},
        },
        "inputs": {
            "gain": {"component": "Schedule:Constant", "control": "Schedule Value", "key": "Tank loss", "unit": "W"},
        },
    }
    scenario["connections"] |= {
        "tap.demand_mass_flow": "office.hot_water",
        "meter.consumption": ["office.electricity", "pump.electric_power", "tap.auxiliary_power"],
        "tank.room_temperature": "office.core_temperature",
        "office.gain": "tank.loss_heat_flow",
    }
    return scenario


if __name__ == "__main__":
    result = hs.run(coupled(Path("out/live")))
    print(f"Electricity used:       {result.summary['electricity_consumed_kwh']:.0f} kWh")
    print(f"Tank loss into the core: {result.summary['tank_loss_kwh']:.1f} kWh")
    print(f"Core at its warmest:     {result.table['office.core_temperature'].max():.1f} °C")
