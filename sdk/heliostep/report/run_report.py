"""The report of one run."""

from __future__ import annotations

import json

from heliostep.core.clock import DAY, format_time
from heliostep.report import page
from heliostep.report.charts import all_charts, month_label
from heliostep.report.plotting import label_of, text_of
from heliostep.results.run_record import RunRecord, Setup

_HEADLINE = (
    *("hot_water_demand", "space_heating_demand", "unmet_heat", "auxiliary_heat", "heat_pump_electricity"),
    *("collected_heat", "electricity_generated", "ac_electricity"),
)
_PERFORMANCE = ("seasonal_performance", "system_seasonal_performance")
_DC_NOTE = (
    "Electricity marked DC has passed no inverter. A real system's losses and inverter take about a sixth of it, so "
    "the exports and the use met on site are too high. Put an inverter between the modules and the meter."
)


def render(result: RunRecord) -> str:
    setup, count = result.setup, len(result.warnings)
    start = result.origin.name
    days = float(result.table.index[-1] - start) / DAY if len(result.table) else 0
    when = f"{days:.4g} day{'s' * (days != 1)} from {format_time(start, setup.leap)}"
    parts = [
        page.headline(_headline(result.summary)),
        page.paragraph(_DC_NOTE) * ("metered_as_dc_kwh" in result.summary),
        page.pointer(
            f"Read the {'warning' if count == 1 else f'{count} warnings'} before you use these figures.", "warnings"
        )
        * bool(count),
        *(page.section(title, page.charts(charts.values())) for title, charts in all_charts(result).items()),
        page.section("Warnings", page.notices(result.warnings) or page.paragraph("None."), anchor="warnings"),
        page.section("Figures", *_figures(result)),
        page.section("Inputs", *inputs(setup)),
    ]
    return page.document(setup.title, " · ".join(filter(None, [setup.weather, when])), parts)


def _headline(summary: dict[str, float]) -> list[tuple[str, str]]:
    figures = []
    has_demand = summary["hot_water_demand_kwh"] + summary.get("space_heating_demand_kwh", 0) > 0
    if has_demand and (summary["solar_fraction"] or "seasonal_performance" not in summary):
        figures.append(("Solar fraction", f"{100 * summary['solar_fraction']:z.1f} %"))
    figures += [(label_of(name), f"{summary[name]:.2f}") for name in _PERFORMANCE if name in summary]
    names = [f"{name}_kwh" for name in _HEADLINE]
    if "ac_electricity_kwh" in summary and "metered_as_dc_kwh" not in summary:
        names.remove("electricity_generated_kwh")
    figures += [(label_of(name), f"{text_of(name, summary[name])} kWh") for name in names if summary.get(name)]
    if summary.get("electricity_consumed_kwh"):
        label = "Electricity use met on site" + " (DC)" * ("metered_as_dc_kwh" in summary)
        figures.append((label, f"{100 * summary['self_sufficiency']:.1f} %"))
    return figures or [("Heat stored", f"{text_of('_kwh', summary['stored_heat_kwh'])} kWh")]


def _figures(result: RunRecord) -> list[str]:
    months = result.monthly()
    rows = [
        [
            label_of(name, result.summary) + (", kWh" if name.endswith("_kwh") else ""),
            *(text_of(name, each) for each in months.get(name, [])),
            text_of(name, total),
        ]
        for name, total in result.summary.items()
        if name in months and months[name].any()
    ]
    residual = text_of("energy_residual_fraction", result.summary["energy_residual_fraction"])
    return [
        page.table(["", *map(month_label, months.index), "In all"], rows, numeric=True),
        page.paragraph(f"The energy balance closes to {residual} of what entered."),
        page.paragraph(f"The system holds {text_of('_kg', mass)} kg of PCM.")
        if (mass := result.summary.get("pcm_mass_kg"))
        else "",
    ]


def inputs(setup: Setup) -> list[str]:
    parameters = [
        (name if index == 0 else "", key, json.dumps(value, ensure_ascii=False))
        for name, unit in setup.units.items()
        for index, (key, value) in enumerate({"kind": unit.kind, **unit.parameters}.items())
    ]
    return [
        page.notices(setup.departures),
        page.folded("The scenario, with its overrides", page.listing(setup.scenario)),
        page.folded("Every parameter, defaults included", page.table(("Unit", "Parameter", "Value"), parameters)),
        page.folded("The files read", page.table(("File", "SHA-256"), setup.files.items())),
    ]
