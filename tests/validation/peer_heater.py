"""Release 0.1.0's solar water heater with no PCM, in SAM and in Heliostep. Both give hourly mean powers in W."""

import math
from importlib import resources

import numpy as np
import pandas as pd

import heliostep as hs
from support import first_example

# SAM's collector loss is linear, so the flat plate's a2 is taken into a1 at 30 K.
AREA, ETA0, A1, B0, TILT, FLOW = 2.67, 0.735, 4.6 + 0.0164 * 30, 0.2, 38, 0.02 * 2.67
VOLUME, HEIGHT, TANK_U, HIGH_LIMIT = 0.15, 1.2, 0.57, 99
MAINS, ROOM, SET_POINT, SPECIFIC_HEAT = 20, 20, 45, 4180
THREE_DRAWS = np.tile([{6: 30.0, 12: 30.0, 17: 120.0}.get(hour, 0.0) for hour in range(24)], 365)  # L/h


def default_model():
    from PySAM import Swh

    return Swh.default("SolarWaterHeatingNone")


def spread_draws():
    """SAM's own hourly profile, scaled to the example's volume."""
    model = default_model()
    draws = np.array(model.SWH.scaled_draw)
    return draws * THREE_DRAWS.sum() / draws.sum()


def in_sam(draws):
    """SAM reads the weather file itself."""
    transfer_units = AREA * A1 / (FLOW * SPECIFIC_HEAT)
    flow_factor = (1 - math.exp(-transfer_units)) / transfer_units  # from the fluid's mean temperature to the inlet's
    model = default_model()
    model.SWH.assign(
        {"tilt": TILT, "azimuth": 180, "albedo": 0, "sky_model": 0, "irrad_mode": 0}
        | {"ncoll": 1, "area_coll": AREA, "FRta": ETA0 * flow_factor, "FRUL": A1 * flow_factor, "iam": B0}
        | {"mdot": FLOW, "test_flow": FLOW, "fluid": 0, "test_fluid": 0, "hx_eff": 1, "pipe_length": 1e-6}
        | {"V_tank": VOLUME, "tank_h2d_ratio": HEIGHT / math.sqrt(4 * VOLUME / (math.pi * HEIGHT))}
        | {"U_tank": TANK_U, "T_room": ROOM, "T_tank_max": HIGH_LIMIT, "T_set": SET_POINT}
        | {"use_custom_mains": 1, "custom_mains": [MAINS] * 8760}
        # With no draw at all SAM gives NaN, and its cold layer stays hot: it delivers over twice what it collects.
        | {"scaled_draw": np.maximum(draws, 1e-6).tolist()}
    )
    with resources.as_file(resources.files("pvlib") / "data" / "723170TYA.CSV") as path:
        model.SolarResource.solar_resource_file = str(path)
        model.execute()
    outputs = model.Outputs
    kilowatts = {
        "absorbed": ETA0 * np.array(outputs.Q_transmitted),
        "collected": outputs.Q_useful,
        "drawn": outputs.Q_deliv,
        "lost": outputs.Q_loss,
        "demand": outputs.Q_auxonly,
        "auxiliary": outputs.Q_aux,
    }
    return 1000 * pd.DataFrame(kilowatts)


def beam_modifier(angle):
    return 1 - B0 * (1 / math.cos(math.radians(angle)) - 1)


def in_heliostep(draws, *, like_sam=True, **tank):
    """`like_sam` drops what SAM lacks: the tempering valve, the collector's heat capacity and the pump's dead band."""
    scenario = first_example("solar_water_heater")
    scenario["weather"]["mains_temperature"] = MAINS
    scenario["series"]["hot_water"] = {"values": draws.tolist(), "unit": "L/h", "step": "1h"}
    units, angles = scenario["units"], range(5, 61, 5)
    units["roof"].update(tilt=TILT, albedo=0)
    # SAM passes no beam light beyond 60°, and takes the sky's light at one angle.
    units["collector"].update(iam_angles=[*angles, 60.01], iam_values=[*map(beam_modifier, angles), 0])
    units["collector"].update(area=AREA, eta0=ETA0, a1=A1, a2=0, kd=beam_modifier(59.7 - 0.1388 * TILT))
    units["pump"].update(nominal_mass_flow=FLOW, high_limit=HIGH_LIMIT)
    units["tank"].update(pcm_fraction=0, volume=VOLUME, height=HEIGHT, loss_coefficient=TANK_U, room_temperature=ROOM)
    units["tank"].update(tank)
    units["tap"].update(set_temperature=100 if like_sam else SET_POINT)  # at 100 °C its valve never opens
    if like_sam:
        units["collector"].update(a5=0)
        units["pump"].update(on_difference=0.1, off_difference=0)
    table = hs.run(scenario).table.reset_index(drop=True)
    capacity_rate = SPECIFIC_HEAT * draws / 3600
    shortfall = (SET_POINT - table["tank.supply_temperature"]).clip(lower=0)
    return pd.DataFrame(
        {
            "absorbed": table["collector.absorbed_heat_flow"],
            "collected": table["collector.heat_flow"],
            "drawn": table["tank.load_heat_flow"],
            "lost": table["tank.loss_heat_flow"],
            "demand": capacity_rate * (SET_POINT - MAINS),
            "auxiliary": capacity_rate * shortfall if like_sam else table["tap.auxiliary_power"],
        }
    )
