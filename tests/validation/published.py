"""The concentrating PVT against the study that defines it."""

import pandas as pd

import heliostep as hs
from support import DATA
from validation.finding import Figure, Finding, case

ZONES = {"A": "Chania", "B": "Athens", "C": "Thessaloniki", "D": "Grevena"}


def steady_absorbed_heat(field, inputs):
    """W. The first hour is many time constants long, and lets the field settle."""
    field.step(3600, inputs)
    return field.step(60)["absorbed_heat_flow"]


@case("Concentrating PVT against its study's 48 monthly values")
def pvt_study():
    hours = pd.read_csv(DATA / "pvt_published_inputs.csv", index_col=["zone", "month", "hour"])
    table = pd.read_csv(DATA / "pvt_published_table.csv", index_col=["zone", "month"])
    field = hs.Pvt(layout=[2, 2, 1], optics="study", mass_flow=70 / 3600)
    watts = pd.Series([steady_absorbed_heat(field, inputs) for inputs in hours.to_dict("records")], hours.index)
    ours = watts.groupby(["zone", "month"]).sum() * table["days"] / 1000
    published = table["published_absorbed_heat_kwh"]
    error = 100 * (ours / published - 1)
    assert error.count() == 48

    def draw(figure):
        left, right = figure.subplots(1, 2)
        for zone, town in ZONES.items():
            (line,) = left.plot(ours[zone], label=town)
            left.plot(published[zone], "o", color=line.get_color(), markersize=3)
            right.plot(error[zone], ".-", color=line.get_color(), label=town)
        left.set(xlabel="Month", ylabel="Absorbed heat, kWh", title="Heliostep (lines) and the study (dots)")
        right.axhspan(-3, 3, color="0.92", zorder=0)
        right.set(xlabel="Month", ylabel="Heliostep less the study, %", title="Difference, and its limit", ylim=(-4, 4))
        figure.legend(*right.get_legend_handles_labels(), loc="outside lower center", ncols=4, frameon=False)

    # 3 % is the project's target for rerunning a published calculation with a model that conserves energy.
    return Finding(
        [
            Figure("Absorbed heat, worst of 48 months", error[error.abs().idxmax()], "%", 3),
            Figure("Absorbed heat, mean difference", error.mean(), "%"),
        ],
        draw,
    )
