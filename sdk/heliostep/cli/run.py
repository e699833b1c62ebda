"""`heliostep run`."""

from pathlib import Path
from typing import Annotated

import typer

import heliostep as hs
from heliostep.cli.terminal import Plugins, load_plugins, parse_settings, plain_warnings, print_columns, progress_bar
from heliostep.clock import HOUR


def run(
    scenario: Annotated[Path, typer.Argument(help="A scenario file. `heliostep example` writes one.")],
    weather: Annotated[str | None, typer.Option(help="A weather file, or a name such as zone:athens.")] = None,
    settings: Annotated[
        list[str] | None, typer.Option("--set", metavar="UNIT.PARAMETER=VALUE", help="Change a value; repeatable.")
    ] = None,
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
    label = name.removesuffix("_kwh").replace("_", " ").capitalize()
    if name.endswith("_kwh"):
        return label, f"{value:z.1f}", "kWh"
    return label, f"{value:.1e}" if name == "energy_residual_fraction" else f"{value:z.3f}", ""
