"""Years made from monthly means, against the real years that the means came from."""

import tomllib
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pandas as pd

import heliostep as hs
from heliostep.weather.daily_radiation import extraterrestrial_radiation
from heliostep.weather.year import MONTH_OF_DAY
from support import RELEASES, require
from validation.finding import Figure, Finding, case

TMY3_FILES = {
    "Chicago": "USA_IL_Chicago-OHare.Intl.AP.725300_TMY3.epw",
    "San Francisco": "USA_CA_San.Francisco.Intl.AP.724940_TMY3.epw",
}
SCENARIOS = {"solar_water_heater": "heater", "house": "house"}


def real_years():
    require(package := find_spec("pyenergyplus"), "pyenergyplus")
    folder = Path(package.origin).parent / "data" / "weather"
    sources = {"Greensboro": "sample:greensboro"} | {site: folder / name for site, name in TMY3_FILES.items()}
    return {site: hs.read_weather(source) for site, source in sources.items()}


def from_its_means(real, days):
    """All else is left at its default, as by a user who has only the means."""
    months = real.data.groupby(np.repeat(MONTH_OF_DAY, 24))
    clearness = months["ghi"].sum() / np.bincount(MONTH_OF_DAY, extraterrestrial_radiation(real.latitude))
    site = {"longitude": real.longitude, "utc_offset": real.utc_offset}
    return hs.monthly_climate(real.latitude, clearness, months["air_temperature"].mean(), **site, days=days)


def fraction_and_saving(name, weather):
    """The solar fraction, and the auxiliary heat in kWh that the tank's PCM saves against water in its place."""
    scenario = tomllib.loads((RELEASES / "0.1.0" / f"{name}.toml").read_text("utf-8"))
    with_pcm = hs.run(scenario, weather=weather).summary
    without = hs.run(scenario, weather=weather, overrides={"tank.pcm_fraction": 0}).summary
    return {
        "fraction": with_pcm["solar_fraction"],
        "saving": without["auxiliary_heat_kwh"] - with_pcm["auxiliary_heat_kwh"],
    }


@case("Varied days against three real years")
def varied_days():
    results = {}
    for site, real in real_years().items():
        years = {"real": real} | {days: from_its_means(real, days) for days in ("varied", "mean")}
        for name, label in SCENARIOS.items():
            results |= {(f"{site}, {label}", days): fraction_and_saving(name, year) for days, year in years.items()}
    table = pd.DataFrame(results).T.unstack()
    saving, error = table["saving"], table["fraction"].sub(table["fraction", "real"], axis=0)
    wrong_sign = (saving.mul(saving["real"], axis=0) <= 0).sum()
    ratio = saving["varied"] / saving["real"]

    def draw(figure):
        left, right = figure.subplots(1, 2, sharey=True)
        colours = {"real": "0.3", "varied": "C0", "mean": "C1"}
        saving[list(colours)].plot.barh(ax=left, color=colours, legend=False)
        error[list(colours)].plot.barh(ax=right, color=colours, legend=False)
        left.set(xlabel="Auxiliary heat saved, kWh a year", title="The PCM's saving")
        right.axvspan(-0.03, 0.03, color="0.92", zorder=0)
        right.set(xlabel="Less the real year's", title="Solar fraction, and its limit")
        right.locator_params(axis="x", nbins=4)
        labels = ["Real year", "Varied days", "Mean days"]
        figure.legend(left.containers, labels, loc="outside lower center", ncols=3, frameon=False)

    # The limits are the project's targets: the same decision for or against PCM, and a yield fit for a first design.
    return Finding(
        [
            Figure("Savings of the wrong sign, of 6", wrong_sign["varied"], "", 0),
            Figure("The same on mean days", wrong_sign["mean"], ""),
            Figure("Solar fraction, worst of 6", max(error["varied"], key=abs), "", 0.03),
            Figure("Solar fraction on mean days, worst of 6", max(error["mean"], key=abs), ""),
            Figure("Saving over the real year's, least", ratio.min(), ""),
            Figure("Saving over the real year's, most", ratio.max(), ""),
        ],
        draw,
    )


varied_days.slow = True
