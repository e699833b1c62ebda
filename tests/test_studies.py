"""The scripts in examples/studies, against the studies' own figures and separate calculations of the same cases."""

import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

pytestmark = pytest.mark.slow

STUDIES = Path(__file__).parents[1] / "examples" / "studies"
PARAFFINS = ["RT20", "RT27"]


def run_study(name, tmp_path_factory):
    folder = tmp_path_factory.mktemp(name)
    done = subprocess.run([sys.executable, STUDIES / f"{name}.py", "--out", "out"], cwd=folder, capture_output=True)
    assert done.returncode == 0, done.stderr.decode()
    assert b"HeliostepWarning" not in done.stderr
    assert list(folder.glob("out/*.png"))
    return lambda table, index=0: pd.read_csv(folder / "out" / f"{table}.csv", index_col=index)


@pytest.fixture(scope="module")
def pv_pcm(tmp_path_factory):
    return run_study("pv_pcm", tmp_path_factory)


@pytest.fixture(scope="module")
def pvt(tmp_path_factory):
    return run_study("pvt", tmp_path_factory)


@pytest.fixture(scope="module")
def tank(tmp_path_factory):
    return run_study("tank", tmp_path_factory)


def test_the_published_scheme_loses_two_thirds_of_the_heat(pv_pcm):
    bare = pv_pcm("bare")
    assert bare["published_percent_leaving"].to_numpy() == pytest.approx(32, abs=0.5)  # quoted to a whole percent
    # The module holds 7 kJ/m²K, and ends a few kelvin at most from its start, against over 20 MJ/m² absorbed.
    assert bare["conserving_percent_leaving"].to_numpy() == pytest.approx(100, abs=0.1)


def test_the_studys_film_coefficient_only_suits_its_error(pv_pcm):
    bare = pv_pcm("bare")
    assert bare["conserving_4"].max() == pytest.approx(130, abs=1)  # at h = 4, 1 % of the peak sun is 1 K
    assert (bare["conserving_12.8"] - bare["published_4"]).abs().max() < 2  # the separate calculation's bound


def test_the_published_ranking_and_summer(pv_pcm):
    peaks = pv_pcm("peaks_published")
    assert list(peaks["coolest_pcm"]) == ["RT20"] * 3 + ["RT27"] * 5
    # RT27 only draws level with the bare module by the third day.
    assert peaks[["RT20", "SP25A8"]].gt(peaks["bare"], axis=0)["Jun":"Aug"].all(axis=None)
    assert (pv_pcm("refreezing_published").loc["Jul"] > 0.5).all()  # mostly liquid all night


def test_with_energy_conserved_paraffin_heats_the_cell(pv_pcm):
    peaks = pv_pcm("peaks_conserving")
    assert peaks[PARAFFINS].gt(peaks["bare"], axis=0).all(axis=None)
    assert (peaks["SP25A8"] < peaks["bare"])["Jan":"Apr"].all()


def test_a_melt_that_flows_cools_only_the_paraffins(pv_pcm):
    still, flowing = pv_pcm("peaks_conserving"), pv_pcm("peaks_flowing")
    assert (flowing[PARAFFINS] < still[PARAFFINS]).all(axis=None)
    assert flowing[["bare", "SP25A8"]].equals(still[["bare", "SP25A8"]])  # neither has a viscosity


@pytest.mark.parametrize("site", ["Athens", "Greensboro"])
def test_paraffins_yearly_sign_depends_on_the_model(pv_pcm, site):
    year = pv_pcm("year", [0, 1]).loc[site]
    assert (year.loc["study", PARAFFINS] < 0).all()
    assert (year.loc["default", PARAFFINS] > year.loc["still melt", PARAFFINS].clip(lower=0)).all()
    # Reflection and weak light can only cost, and so can a hotter mounting.
    assert year.loc[["study", "default", "close roof"], "bare_kwh"].diff().max() < 0


def test_a_stronger_film_cools_every_module(pv_pcm):
    sweep = pv_pcm("film_sweep")
    assert list(sweep.index) == list(range(1, 11))
    assert (sweep.diff().iloc[1:] < 0).all(axis=None)


def test_pvt_gives_the_published_table_on_its_inputs(pvt):
    errors = pvt("on_its_inputs")
    assert errors.shape == (12, 4)
    assert (errors.abs() < 3).all(axis=None)  # percent: the stated agreement of the two models


# A separate calculation of the same equations, rounded to 1 kWh. It follows each cell, where the unit has two segments
# a stage: 0.2 % allows for both, and is a fifth of what scaling the hours to the day would change.
SAME_EQUATIONS = 0.002


def test_pvt_years_with_true_geometry(pvt):
    years = pvt("years")
    expected = {
        "study_heat": [10246, 9418, 8169, 8183],
        "absorbed": [4942, 4877, 4098, 4042],
        "to_fluid": [4059, 4082, 3443, 3418],
        "electricity": [1026, 1015, 868, 860],
    }
    for row, values in expected.items():
        assert years.loc[row].to_numpy() == pytest.approx(values, rel=SAME_EQUATIONS)
    # The built-in climates add 1 % of light by scaling the hours, and have real days around the equinoxes.
    assert pvt("hourly_years").loc["to_fluid"].to_numpy() == pytest.approx(expected["to_fluid"], rel=0.03)


def test_the_reflectors_diffuse_light_does_not_rescue_the_studys_table(pvt):
    study, full = pvt("years"), pvt("years_full")
    assert (study.loc["absorbed"] < full.loc["absorbed"]).all()
    assert (full.loc["absorbed"] < full.loc["study_heat"]).all()


def test_pvt_flow_matters_and_layout_does_not(pvt):
    flows, layouts = pvt("flows").loc[[10, 35, 70, 140]], pvt("layouts")
    assert flows["electricity"].to_numpy() == pytest.approx([900, 983, 1015, 1034], rel=SAME_EQUATIONS)
    assert flows["to_fluid"].to_numpy() == pytest.approx([1689, 3423, 4082, 4478], rel=SAME_EQUATIONS)
    assert layouts["to_fluid"].to_numpy() == pytest.approx([4082] * 3, rel=SAME_EQUATIONS)


def test_the_tank_studys_findings(tank):
    shares = tank("pcm_share", [0, 1])
    assert (shares.loc["January", "peak_liquid_percent"] == 0).all()
    assert shares.loc["July", "peak_top_c"].drop("0 %").idxmax() == "20 %"
    for month in ("January", "July"):
        assert shares.loc[month, "night_drop_k"].is_monotonic_decreasing
        assert tank("loss", [0, 1]).loc[month, "dawn_top_c"].is_monotonic_decreasing


def test_only_the_studys_method_misplaces_the_tanks_energy(tank):
    errors = tank("method", [0, 1]).loc["July", "energy_error_wh"].abs()
    assert errors.filter(like="enthalpy").max() < 1e-3  # rounding, on 20 kWh collected
    assert 1 < errors["apparent_heat_capacity, 15 s"] < errors["apparent_heat_capacity, 60 s"]


def test_varied_days_give_each_pcm_the_sign_that_real_weather_does(tank):
    auxiliary = tank("year", [0, 1, 2])["auxiliary_kwh"].unstack("pcm")
    saves = auxiliary.drop(columns="none").lt(auxiliary["none"], axis=0)
    assert saves.loc["Athens"].equals(saves.loc["Greensboro"])
    assert saves["sodium_acetate"].all()


def test_the_tanks_year_serves_the_studys_draws(tank):
    demand = 365 * 180 * 4180 * (45 - 20) / 3.6e6
    assert tank("year")["demand_kwh"].to_numpy() == pytest.approx(demand, rel=1e-5)  # the CSV has six digits
