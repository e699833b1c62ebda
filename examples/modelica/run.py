"""Exports the packages that an example needs, and simulates it in OpenModelica.

python examples/modelica/run.py ChargeTank|SolarLoop|BuildingsPlant
"""

import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd

from heliostep_fmu import export_modelica

KINDS = {"Tank": "pcm_tank", "Collector": "collector", "Pipe": "pipe"}
NEEDS = {
    "ChargeTank": ("Modelica", ["Tank"]),
    "SolarLoop": ("Modelica", ["Tank", "Collector", "Pipe"]),
    "BuildingsPlant": ("Buildings", ["Tank"]),
}
KEPT = "charged|drawn|(tank|collector|pipe)[.][a-z_]*(temperature|energy|transit)"

if len(sys.argv) != 2 or sys.argv[1] not in NEEDS:
    sys.exit(f"Name one example: {', '.join(NEEDS)}.")
if not shutil.which("omc"):
    sys.exit("OpenModelica's omc is not on the PATH.")

example, folder = sys.argv[1], Path("out/modelica")
library, packages = NEEDS[example]
for name in packages:
    export_modelica(KINDS[name], folder / name)
shutil.copy(Path(__file__).with_name(f"{example}.mo"), folder)
script = [
    f"loadModel({library});",
    *(f'loadFile("{name}/package.mo");' for name in packages),
    f'loadFile("{example}.mo");',
    f'simulate({example}, outputFormat="csv", variableFilter="{KEPT}");',
    "getErrorString();",
]
(folder / "run.mos").write_text("\n".join(script))
done = subprocess.run(["omc", "run.mos"], cwd=folder, capture_output=True, text=True)
if "The simulation finished successfully" not in done.stdout:
    sys.exit(done.stdout + done.stderr)

results = folder / f"{example}_res.csv"
end = pd.read_csv(results).iloc[-1]
print(f"The tank took {end['tank.source_energy'] / 3.6e6:.2f} kWh and gave {end['tank.load_energy'] / 3.6e6:.2f} kWh.")
print(f"Its top ends at {end['tank.top_temperature'] - 273.15:.1f} °C. The results are in {results}.")
