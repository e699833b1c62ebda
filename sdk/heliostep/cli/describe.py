"""`heliostep describe`."""

import inspect
from typing import Annotated

import typer

from heliostep.cli.terminal import Plugins, load_plugins, print_columns
from heliostep.core import registry


def describe(
    kind: Annotated[str | None, typer.Argument(help="Leave it out to list the kinds.")] = None, plugins: Plugins = None
) -> None:
    """List the kinds of unit, or one kind's parameters, inputs and outputs."""
    from heliostep.core.reference import variable_tables

    load_plugins(plugins)
    if kind is None:
        rows = [(name, registry.unit_class(name).declaration.description) for name in registry.kinds()]
        print_columns(rows + [(name, _manual(name).partition("\n")[0]) for name in registry.FROM_FILES])
        return
    if kind in registry.FROM_FILES:
        print(f"{kind}: {_manual(kind)}")
        return
    declaration = registry.unit_class(kind).declaration
    print(f"{kind}: {declaration.description}")
    for heading, table in variable_tables(declaration).items():
        print(f"\n{heading}")
        print_columns(table)


def _manual(kind: str) -> str:
    return inspect.getdoc(registry.external_class(kind)) or ""
