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
        print_columns([_row(name, value) for name, value in result.summary.items()], right_aligned=[1])
    print(f"Wrote {', '.join(map(str, paths))}")


def _row(name: str, value: float) -> tuple[str, str, str]:
    from heliostep.report.plotting import label_of, text_of, unit_of

    return label_of(name), text_of(name, value), unit_of(name)
