"""The module's optics, films and sky, against pvlib and against balances worked out by hand."""

import numpy as np
import pvlib
import pytest
from scipy.optimize import brentq, fsolve

import heliostep as hs
from heliostep_fmu import export
from hosting import Hosted
from support import RELEASES

AREA, SIGMA = 1.223, 5.670374419e-8
HOUSE = RELEASES / "0.1.0" / "house.toml"


def held_at_25(**inputs):
    return hs.PvPcm(pcm_thickness=0, power_coefficient=0).step(60, **inputs)


def absorbed(outputs):
    return (outputs["absorbed_heat_flow"] + outputs["electric_power"]) / (0.96 * AREA)


@pytest.mark.parametrize("angle", [0, 35, 60, 80, 90, 120])
def test_the_glass_reflects_a_beam_as_in_pvlib(angle):
    outputs = held_at_25(beam_irradiance=800, incidence_angle=angle)
    assert absorbed(outputs) == pytest.approx(800 * pvlib.iam.martin_ruiz(angle), rel=1e-9, abs=1e-9)


@pytest.mark.parametrize("tilt", [0, 35, 90, 150])
def test_the_glass_reflects_diffuse_light_as_in_pvlib(tilt):
    passed = pvlib.iam.martin_ruiz_diffuse(tilt)
    outputs = held_at_25(diffuse_irradiance=200, surface_tilt=tilt)
    assert absorbed(outputs) == pytest.approx(200 * passed["sky" if tilt <= 90 else "ground"], rel=1e-4)


@pytest.mark.parametrize("light", [0.5, 20, 200, 1000, 1200])
def test_weak_light_lowers_the_power_as_in_pvlibs_huld(light):
    expected = pvlib.pvarray.huld(light, 25, 175, k=(-0.017237 * 175, -0.040465 * 175, 0, 0, 0, 0))
    assert held_at_25(beam_irradiance=light)["electric_power"] == pytest.approx(max(expected, 0), rel=1e-9)


def emitted(temperature):
    return SIGMA * (temperature + 273.15) ** 4


def seen(sky, air, tilt):
    view = (1 + np.cos(np.radians(tilt))) / 2
    return view * emitted(sky) + (1 - view) * emitted(air)


SWINBANK = 0.0552 * 283.15**1.5 - 273.15


@pytest.mark.parametrize(
    ("settings", "front_film", "front_sees", "back_share", "back_sees"),
    [
        ({}, 8.55 + 2.56 * 4, seen(SWINBANK, 10, 60), 1, seen(SWINBANK, 10, 120)),
        ({"sky": "weather", "wind_factor": 0.5}, 8.55 + 2.56 * 2, seen(-20, 10, 60), 1, seen(-20, 10, 120)),
        ({"sky": "input"}, 8.55 + 2.56 * 4, emitted(-20), 1, emitted(10)),
        ({"mounting": "close_roof"}, 8.55 + 2.56 * 4, seen(SWINBANK, 10, 60), 5 / 14, emitted(10)),
    ],
)
def test_the_steady_balance_of_both_faces(settings, front_film, front_sees, back_share, back_sees):
    def imbalance(temperatures):
        front, cell, back = temperatures
        to_front, to_back = (cell - front) * 1.05 / 0.0032, (cell - back) * 0.195 / 0.001
        return [
            to_front + to_back - 0.96 * 900,
            to_front - front_film * (front - 10) - 0.85 * (emitted(front) - front_sees),
            to_back - back_share * (2.8 * (back - 10) + 0.9 * (emitted(back) - back_sees)),
        ]

    module = hs.PvPcm(pcm_thickness=0, rated_power=0, **settings)
    inputs = {"beam_irradiance": 900, "air_temperature": 10, "wind_speed": 4, "sky_temperature": -20}
    outputs = module.step(86400, surface_tilt=60, **inputs)
    assert outputs["cell_temperature"] == pytest.approx(fsolve(imbalance, [40, 40, 40])[1], abs=1e-3)


def test_a_front_coefficient_leaves_the_back_free():
    module = hs.PvPcm(pcm_thickness=0, rated_power=0, front_coefficient=1e-9, sky="input", pet_conductivity=1e4)
    back = brentq(lambda t: 2.8 * (t - 20) + 0.9 * (emitted(t) - emitted(20)) - 0.96 * 300, 0, 200)
    assert module.step(86400, beam_irradiance=300)["cell_temperature"] == pytest.approx(back, abs=1e-3)
    with pytest.raises(hs.InvalidValueError, match="both fix the front"):
        hs.PvPcm(front_coefficient=5, film_coefficient=5)


def roof(weather, **module):
    units = {
        "roof": {"kind": "plane", "tilt": 60, "inputs_from": ["weather"]},
        "module": {"kind": "pv_pcm", "pcm_thickness": 0, "inputs_from": ["roof", "weather"], **module},
    }
    return hs.load({"format": 1, "simulation": {"duration": "1d"}, "units": units}, weather=weather)


def test_a_scenario_takes_the_weathers_sky_and_the_planes_tilt():
    simulation = roof("sample:greensboro")
    table = simulation.run().table
    names = (
        "beam_irradiance",
        "diffuse_irradiance",
        "incidence_angle",
        "air_temperature",
        "wind_speed",
        "sky_temperature",
    )
    inputs = {name: table.get(f"roof.{name}", table.get(f"weather.{name}")).to_numpy() for name in names}
    alone = hs.simulate(hs.PvPcm(pcm_thickness=0, sky="weather", surface_tilt=60), inputs, 3600)
    np.testing.assert_allclose(table["module.cell_temperature"], alone["cell_temperature"], atol=1e-9)


@pytest.mark.parametrize(
    ("weather", "module", "sky"),
    [
        ("zone:athens", {}, "estimated"),
        ("sample:greensboro", {"sky": "estimated"}, "estimated"),
        ("sample:greensboro", {"sky_temperature": 3}, "estimated"),
        ("sample:greensboro", {"film_coefficient": 9}, "estimated"),
        ("sample:greensboro", {"sky": "input"}, "input"),
    ],
)
def test_the_sky_is_left_alone_where_there_is_none_or_the_user_has_spoken(weather, module, sky):
    assert roof(weather, **module).units["module"].sky == sky


def test_a_remote_unit_takes_the_sky_too(process):
    here, there = (roof("sample:greensboro", **where) for where in ({}, {"server": process.address}))
    with there:
        assert there.run().table["module.cell_temperature"].equals(here.run().table["module.cell_temperature"])


@pytest.mark.parametrize("engine", ["native", "python"])
def test_an_export_takes_the_sky_only_on_request(tmp_path, engine):
    night = {"air_temperature": 10, "wind_speed": 2}
    with pytest.warns(hs.HeliostepWarning, match="roof_pv will estimate the sky's temperature"):
        plain = Hosted(*export(HOUSE, tmp_path / "plain.fmu", engine=engine)).start()
    asked = Hosted(*export(HOUSE, tmp_path / "asked.fmu", engine=engine, inputs=["sky_temperature"])).start()
    assert set(asked.names("input")) - set(plain.names("input")) == {"sky_temperature"}
    for hosted, sky, more in ((plain, "estimated", {}), (asked, "weather", {"sky_temperature": -30})):
        expected = hs.PvPcm(pcm="SP25A8", sky=sky).step(3600, **night, **more)["cell_temperature"]
        assert hosted.step(3600, night | more)["roof_pv.cell_temperature"] == pytest.approx(expected, rel=1e-9)


def test_asking_for_a_sky_that_nothing_reads_is_refused(tmp_path):
    with pytest.raises(hs.InvalidValueError, match="No unit reads the weather's sky_temperature"):
        export(roof("zone:athens"), tmp_path / "roof.fmu", inputs=["sky_temperature"])
