"""Charge a PCM tank with hot water, then see how many showers it gives, with and without its capsules."""

import heliostep as hs

for pcm_fraction in (0.0, 0.3):
    tank = hs.PcmTank(volume=0.15, pcm_fraction=pcm_fraction)
    charged = tank.step(8 * 3600, source_temperature=70, source_mass_flow=0.03)

    tank.set_inputs(source_mass_flow=0, mains_temperature=15, load_mass_flow=0.1)
    litres = 0.0
    while tank.step(10)["supply_temperature"] > 40:
        litres += 0.1 * 10

    kwh = charged["stored_energy"] / 3.6e6
    print(f"{pcm_fraction:4.0%} PCM: stores {kwh:4.1f} kWh, and gives {litres:.0f} L above 40 °C")
