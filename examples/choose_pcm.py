"""Which melting point, and how much PCM, suit a site? Each is held against the same heater with none.

python examples/choose_pcm.py [WEATHER]

WEATHER is a file, or a climate with varied days such as zone:athens:varied. Mean days hide what PCM does.
"""

import sys
import tomllib

import heliostep as hs
from heliostep import examples

scenario = tomllib.loads(examples.text("solar_water_heater"))
# Like a salt hydrate, but for its melting point.
scenario["materials"] = {"salt": {"density": 1300, "conductivity": 0.6, "specific_heat": 2000, "latent_heat": 200e3}}
scenario["units"]["tank"]["pcm"] = "salt"

MELTING, SHARE = "materials.salt.solidus", "tank.pcm_fraction"
table = hs.sweep(
    scenario,
    vary={SHARE: [0, 0.1, 0.2, 0.3, 0.4, 0.5]},
    cases=[{MELTING: solidus, "materials.salt.liquidus": solidus + 2} for solidus in range(30, 66, 5)],
    weather=sys.argv[1] if sys.argv[1:] else None,
    rank_by="auxiliary_heat_kwh",
    out="out/choose_pcm",
)

without = table.loc[table[SHARE] == 0, "auxiliary_heat_kwh"].iloc[0]
table["saving"] = without - table["auxiliary_heat_kwh"]
print(f"With no PCM the heater needs {without:.0f} kWh a year. PCM saves, in kWh:")
print(table[table[SHARE] > 0].pivot(index=MELTING, columns=SHARE, values="saving").round(1))

best = table.loc[table["saving"].idxmax()]
if best[SHARE] > 0:
    kilograms = best[SHARE] * scenario["units"]["tank"]["volume"] * scenario["materials"]["salt"]["density"]
    print(f"Best: {kilograms:.0f} kg that melts from {best[MELTING]} °C, which saves {best['saving']:.0f} kWh a year.")
else:
    print("PCM does not pay here.")
print("See out/choose_pcm/report.html")
