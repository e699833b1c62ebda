"""A whole solar water heater against EnergyPlus, whose stratified tank shares nothing with ours."""

import importlib.util
import tempfile
from pathlib import Path

from support import require
from validation.finding import Figure, Finding, case
from validation.peer_plant import TANKS, energyplus_months, our_months, stored_months

LIMITS = {"solar": 2, "element": 4, "delivered": 3, "loss": 5}  # %


def yearly_gaps(variant, ours, theirs):
    return [
        Figure(f"{variant.capitalize()}: {name}", 100 * (ours[name].sum() / theirs[name].sum() - 1), "%", limit)
        for name, limit in LIMITS.items()
        if theirs[name].any()
    ]


@case("Whole system against EnergyPlus's stored months")
def plant_against_energyplus():
    ours, theirs = ({variant: months(variant) for variant in TANKS} for months in (our_months, stored_months))
    figures = [figure for variant in TANKS for figure in yearly_gaps(variant, ours[variant], theirs[variant])]
    worst = max((ours[variant] - theirs[variant]).abs().max(axis=None) for variant in TANKS)
    saving = 100 * (1 - ours["stratifying"]["element"].sum() / ours["fixed"]["element"].sum())
    figures += [
        Figure("Largest difference in any month", worst, "kWh", 7),
        Figure("The stratifier's saving of electricity", saving, "%"),
        Figure("That saving less 9 %", saving - 9, "%", 2),
    ]

    def draw(figure):
        for axes, name in zip(figure.subplots(1, 2), ("solar", "element"), strict=True):
            for variant in ("fixed", "stratifying"):
                (line,) = axes.plot(ours[variant][name], label=f"{variant} inlet")
                axes.plot(theirs[variant][name], "o", color=line.get_color(), label="in EnergyPlus")
            axes.set(xlabel="Month", ylabel=f"{name.capitalize()} heat, kWh")
        axes.legend()

    return Finding(figures, draw)


@case("Whole system against a run of EnergyPlus")
def plant_against_live_energyplus():
    require(importlib.util.find_spec("pyenergyplus"), "EnergyPlus")
    with tempfile.TemporaryDirectory() as folder:
        theirs = energyplus_months(Path(folder))
    return Finding(yearly_gaps("fixed", our_months("fixed"), theirs))


plant_against_live_energyplus.slow = True
