"""`heliostep couple`."""

import calendar
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import heliostep_fmu
from heliostep.cli.terminal import (
    Plugins,
    ScenarioFile,
    Settings,
    load_plugins,
    parse_settings,
    plain_warnings,
    print_columns,
    say,
)
from heliostep.errors import InvalidValueError

if TYPE_CHECKING:
    from heliostep_fmu.coupling.comparison import Comparison

Names = list[str] | None


def couple(
    model: Annotated[Path, typer.Argument(help="An EnergyPlus model, as IDF or epJSON. It is never changed.")],
    scenario: ScenarioFile,
    out: Annotated[Path, typer.Option("--out", "-o", metavar="DIR", help="The folder for the new model and its FMU.")],
    weather: Annotated[Path | None, typer.Option(metavar="FILE.epw", help="The weather for --run.")] = None,
    run: Annotated[bool, typer.Option("--run", help="Run it with and without the system, and compare.")] = False,
    zone: Annotated[Names, typer.Option(metavar="[TANK=]NAME", help="The zone of a tank; repeatable.")] = None,
    surface: Annotated[Names, typer.Option(metavar="[PLANE=]NAME", help="The surface of a plane; repeatable.")] = None,
    loop: Annotated[Names, typer.Option(metavar="NAME", help="Preheat only this loop or heater; repeatable.")] = None,
    run_period: Annotated[str | None, typer.Option(metavar="NAME|M/D-M/D", help="The one period to run.")] = None,
    settings: Settings = None,
    platform: Annotated[Names, typer.Option(metavar="P", help="Add linux, windows or macos; repeatable.")] = None,
    plugins: Plugins = None,
) -> None:
    """Put a scenario's solar system into an EnergyPlus model."""
    from heliostep_fmu.coupling.engine import check_ready

    if run != (weather is not None):
        raise InvalidValueError("--run and --weather FILE.epw go together. Without them, the model is only written.")
    if weather:
        check_ready(weather)
    load_plugins(plugins)
    with plain_warnings():
        coupling = heliostep_fmu.couple(
            model,
            scenario,
            out,
            zone=_by_unit(zone),
            surface=_by_unit(surface),
            loops=loop or (),
            run_period=run_period,
            settings=parse_settings(settings),
            platforms=platform or (),
        )
        print(*(f"- {each}" for each in coupling.changes), sep="\n")
        print(f"Wrote {coupling.model} and {coupling.fmu.name}. Run EnergyPlus in that folder.", flush=True)
    if weather:
        say("Running EnergyPlus without the system, and with it")
        with plain_warnings():
            _print(coupling.run(weather))


def _by_unit(options: Names) -> dict[str, str]:
    pairs = (each.split("=", 1) if "=" in each else ("", each) for each in options or ())
    return {unit.strip(): name.strip() for unit, name in pairs}


def _print(comparison: "Comparison") -> None:
    monthly, totals = comparison.monthly, comparison.totals
    rows = [["kWh", "", *(calendar.month_abbr[each] for each in monthly.index), "Total"]]
    for name in totals.index[(totals["with"] - totals["without"]).abs() >= 0.05]:
        before, after = monthly[name, "without"], monthly[name, "with"]
        lines = {"without": before, "with": after, "change": after - before} if before.any() else {"with": after}
        for count, (label, values) in enumerate(lines.items()):
            rows.append(["" if count else name, label, *(f"{round(each):,}" for each in (*values, values.sum()))])
    print("\nThe meters that changed:")
    print_columns(rows, right_aligned=range(2, len(rows[0])))
    for case, (warnings, severe) in comparison.complaints.items():
        print(f"{case.capitalize()} the system, EnergyPlus gave {warnings} warnings and {severe} severe errors.")
