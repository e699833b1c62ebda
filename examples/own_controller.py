"""Replace the solar water heater's differential controller with a rule of your own."""

import tomllib

import heliostep as hs
from heliostep import examples


class SunSwitch(hs.PythonUnit):
    """Runs the pump while the sun is strong and the tank is not too hot."""

    threshold = hs.parameter(350, "W/m2")
    irradiance = hs.input(0, "W/m2")
    tank_top_temperature = hs.input(20, "degC")
    mass_flow = hs.output("kg/s")

    def advance(self, dt: float) -> None:
        self.mass_flow = 0.05 if self.irradiance > self.threshold and self.tank_top_temperature < 85 else 0.0


scenario = tomllib.loads(examples.text("solar_water_heater"))  # or the path of a scenario file
july = {"simulation.start": "1 Jul", "simulation.duration": "31d", "simulation.step": "5min"}

standard = hs.run(scenario, overrides=july)
own = hs.run(
    scenario,
    overrides=july,
    units={"pump": SunSwitch()},
    connections={"pump.irradiance": ["roof.beam_irradiance", "roof.diffuse_irradiance"]},
)
for name, result in (("differential", standard), ("sun switch", own)):
    print(f"{name:>12}: solar fraction {result.summary['solar_fraction']:.3f}")
