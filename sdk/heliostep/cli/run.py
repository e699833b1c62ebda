"""`heliostep run`."""

from pathlib import Path
from typing import Annotated

import typer

import heliostep as hs
from heliostep.cli.terminal import (
    Plugins,
    ScenarioFile,
    Settings,
    WeatherSource,
    load_plugins,
    parse_settings,
    plain_warnings,
    print_columns,
    progress_bar,
)
from heliostep.core.clock import HOUR


def run(
    scenario: ScenarioFile,
    weather: WeatherSource = None,
    settings: Settings = None,
    out: Annotated[Path, typer.Option(help="The folder for the results.")] = Path("out"),
    plugins: Plugins = None,
) -> None:
    """Simulate a scenario, print a summary, and write the results."""
    load_plugins(plugins)
    with plain_warnings():
        with hs.load(scenario, weather=weather, overrides=parse_settings(settings)) as simulation:
            site = simulation.scenario.weather
            label = f"Simulating {(simulation.end_time - simulation.time) / HOUR:g} hours"
            with progress_bar(label + (f" on the weather of {site.name}" if site else "")) as progress:
                result = simulation.run(progress)
        paths = result.save(out)
        print_columns(_rows(result.summary), right_aligned=[1])
    print(f"Wrote {', '.join(map(str, paths))}")


def _rows(summary: dict[str, float]) -> list[tuple[str, str, str]]:
    """Parts that the system lacks, or never used, are left out."""
    from heliostep.report.plotting import label_of, text_of, unit_of

    shown = {
        name: value for name, value in summary.items() if value or not unit_of(name) or name == "auxiliary_heat_kwh"
    }
    return [(label_of(name, summary), text_of(name, value), unit_of(name)) for name, value in shown.items()]
