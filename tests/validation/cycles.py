"""Closed cycles of melting and freezing, with the measured curves of commercial materials."""

from itertools import pairwise

import numpy as np
import pandas as pd

import heliostep as hs
from support import third_party_file
from validation.finding import Figure, Finding, case

HOLD = 4  # hours at each turning point: many time constants of so thin a sample


def commercial_materials():
    curves = third_party_file("pcm/liquid_fraction.csv")
    for row in pd.read_csv(third_party_file("pcm/properties.csv")).itertuples():
        properties = {"conductivity": [row.k_s, row.k_l], "specific_heat": [row.cp_s, row.cp_l]}
        yield (
            row.pcm,
            hs.read_material(curves, name=row.pcm, density=row.rho_l, latent_heat=row.latent_J_kg, **properties),
        )


def in_panel(pcm, temperatures):
    """The heat in through its ports, in latent heats; and its liquid fraction."""
    panel = hs.PvPcm(pcm=pcm, pcm_thickness=0.001, film_coefficient=2000, area=1, initial_temperature=temperatures[0])
    table = hs.simulate(panel, {"air_temperature": temperatures}, 3600)
    heat = -(table["front_heat_flow"] + table["back_heat_flow"]).cumsum() * 3600
    return heat.to_numpy() / (0.001 * pcm["density"] * pcm["latent_heat"]), table["liquid_fraction"].to_numpy()


def in_tank(pcm, temperatures):
    settings = {"volume": 0.001, "height": 0.1, "layers": 1, "capsule_diameter": 0.002, "loss_coefficient": 0}
    tank = hs.PcmTank(pcm=pcm, initial_temperature=temperatures[0], **settings)
    table = hs.simulate(tank, {"source_temperature": temperatures, "source_mass_flow": 0.1}, 3600)
    heat = (0.1 * 4180 * (temperatures - table["source_return_temperature"])).cumsum() * 3600
    return heat.to_numpy() / (0.0003 * pcm["density"] * pcm["latent_heat"]), table["liquid_fraction"].to_numpy()


@case("Closed cycles of 26 commercial PCMs")
def closed_cycles():
    materials = dict(commercial_materials())
    full, partial, off_curve = [], [], []
    for pcm in materials.values():
        freezing = pcm.get("freezing", pcm)
        cold, hot = freezing["temperature"][0] - 5, pcm["temperature"][-1] + 5
        low = np.interp(0.3, freezing["liquid_fraction"], freezing["temperature"])
        high = np.interp(0.7, pcm["liquid_fraction"], pcm["temperature"])
        turns = np.repeat([cold, hot, cold, high, low, high, low], HOLD)
        for run in (in_panel, in_tank):
            heat, fraction = (each[HOLD - 1 :: HOLD] for each in run(pcm, turns))
            full.append(heat[2] - heat[0])
            partial += [heat[5] - heat[3], heat[6] - heat[4]]
            off_curve += list(fraction - [0, 1, 0, 0.7, 0.3, 0.7, 0.3])

    def draw(figure):
        for axes, name in zip(figure.subplots(1, 2, sharey=True), ("RT44HC", "SP31"), strict=True):
            pcm = materials[name]
            cold, hot = pcm["freezing"]["temperature"][0] - 1, pcm["temperature"][-1] + 1
            high = np.interp(0.7, pcm["liquid_fraction"], pcm["temperature"])
            turns = (cold, high, cold, hot, cold)
            path = np.concatenate([np.linspace(a, b, 150) for a, b in pairwise(turns)])
            axes.plot(path, in_panel(pcm, path)[1], label="Heliostep: a partial and a full cycle")
            for curve, marker, label in ((pcm, "^", "melting"), (pcm["freezing"], "v", "freezing")):
                axes.plot(
                    curve["temperature"], curve["liquid_fraction"], marker, markersize=3, label=f"Measured {label}"
                )
            axes.set(title=name, xlabel="Temperature, °C")
        figure.axes[0].set_ylabel("Liquid fraction")
        figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=3, frameon=False)

    # The limits leave room for the solvers' tolerances; a skipped kelvin of melting would be some 10 %.
    figures = [
        Figure("Worst net heat of a full cycle, of the latent heat", 100 * np.abs(full).max(), "%", 0.001),
        Figure("Worst net heat of a partial cycle, of the latent heat", 100 * np.abs(partial).max(), "%", 0.1),
        Figure("Worst liquid fraction off its curve at a turning point", np.abs(off_curve).max(), "", 0.005),
    ]
    return Finding(figures, draw)
