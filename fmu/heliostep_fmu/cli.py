"""`heliostep export`."""

from pathlib import Path
from typing import Annotated

import typer

import heliostep_fmu
from heliostep.cli.terminal import Plugins, load_plugins, parse_settings, plain_warnings


def export(
    source: Annotated[str, typer.Argument(metavar="KIND|SCENARIO", help="A kind of unit, or a scenario file.")],
    out: Annotated[Path, typer.Option("--out", "-o", metavar="FILE.fmu", help="The file to write.")],
    fmi: Annotated[int, typer.Option(metavar="1|2|3", help="The version of FMI. EnergyPlus reads only 1.")] = 2,
    settings: Annotated[
        list[str] | None, typer.Option("--set", metavar="NAME=VALUE", help="Build a value in; repeatable.")
    ] = None,
    inputs: Annotated[
        list[str] | None,
        typer.Option("--input", metavar="NAME", help="Let the host feed a scenario's unconnected input; repeatable."),
    ] = None,
    outputs: Annotated[
        list[str] | None,
        typer.Option("--output", metavar="NAME", help="Keep only these outputs, such as 'tank.*'; repeatable."),
    ] = None,
    platforms: Annotated[
        list[str] | None,
        typer.Option("--platform", metavar="P", help="Add linux, windows, macos or linux-arm64; repeatable."),
    ] = None,
    kelvin: Annotated[bool, typer.Option("--kelvin", help="Give temperatures in kelvin, as Modelica does.")] = False,
    engine: Annotated[str, typer.Option(metavar="native|python", help="python is for plain Python units.")] = "native",
    plugins: Plugins = None,
) -> None:
    """Export a unit or a scenario as a co-simulation FMU."""
    load_plugins(plugins)
    with plain_warnings():
        written = heliostep_fmu.export(
            source,
            out,
            fmi=fmi,
            settings=parse_settings(settings),
            inputs=inputs or (),
            outputs=outputs or (),
            platforms=platforms or (),
            kelvin=kelvin,
            engine=engine,
        )
    print(f"Wrote {', '.join(map(str, written))}")
