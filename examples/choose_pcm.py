"""Which PCM, which melting point, and how much of it suit a site? Each is held against the same heater with none.

python examples/choose_pcm.py [WEATHER]

WEATHER is a file, or a climate with varied days such as zone:athens:varied. Mean days hide what PCM does.
"""

import sys
from pathlib import Path

import heliostep as hs

HEATER = Path(__file__).parent / "studies" / "tank.toml"  # a flat plate and a 150 L tank, for water at 45 °C
SOLIDUS = {"wax_43": 41.2, "salt_hydrate_50": 49.3}  # °C, from docs/units/materials.md
PCM, SHIFT, SHARE = "tank.pcm", "tank.melting_shift", "tank.pcm_fraction"

candidates = [
    {PCM: pcm, SHIFT: round(melts_from - solidus, 1), SHARE: share}
    for pcm, solidus in SOLIDUS.items()
    for melts_from in range(35, 61, 5)
    for share in (0.1, 0.3, 0.5)
]
table = hs.sweep(
    HEATER,
    cases=[candidates[0] | {SHARE: 0}, *candidates],
    weather=sys.argv[1] if sys.argv[1:] else None,
    rank_by="auxiliary_heat_kwh",
    out="out/choose_pcm",
)

without = table.loc[table[SHARE] == 0, "auxiliary_heat_kwh"].iloc[0]
table["saving"] = without - table["auxiliary_heat_kwh"]
table["melts_from"] = (table[PCM].map(SOLIDUS) + table[SHIFT]).round()
print(f"With no PCM the heater needs {without:.0f} kWh a year. PCM saves, in kWh:")
print(table[table[SHARE] > 0].pivot(index="melts_from", columns=[PCM, SHARE], values="saving").round(1))

best = table.loc[table["saving"].idxmax()]
if best[SHARE] > 0:
    print(
        f"Best: {best['pcm_mass_kg']:.0f} kg of a PCM like {best[PCM]} that melts from {best['melts_from']:.0f} °C, "
        f"which saves {best['saving']:.0f} kWh a year."
    )
else:
    print("PCM does not pay here.")
print("See out/choose_pcm/report.html")
