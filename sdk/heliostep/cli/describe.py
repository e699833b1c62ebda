"""`heliostep describe`."""

from typing import Annotated

import typer

from heliostep import registry
from heliostep.cli.terminal import Plugins, load_plugins, print_columns


def describe(
    kind: Annotated[str | None, typer.Argument(help="Leave it out to list the kinds.")] = None, plugins: Plugins = None
) -> None:
    """List the kinds of unit, or one kind's parameters, inputs and outputs."""
    from heliostep.reference import variable_tables

    load_plugins(plugins)
    if kind is None:
        print_columns([(name, registry.unit_class(name).declaration.description) for name in registry.kinds()])
        return
    declaration = registry.unit_class(kind).declaration
    print(f"{kind}: {declaration.description}")
    for heading, rows in variable_tables(declaration).items():
        print(f"\n{heading}")
        print_columns(rows)
