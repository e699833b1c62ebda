"""A declaration as tables for people to read."""

from typing import Any

from heliostep.core.declaration import Declaration
from heliostep.core.variables import Bounded, Choice, Input, Output, Parameter


def variable_tables(declaration: Declaration) -> dict[str, list[tuple[str, ...]]]:
    """Rows of text under each heading. The first row names the columns."""
    settable = ("name", "default", "unit", "range", "description")
    tables = {
        "Parameters": [settable, *map(_settable_row, declaration.parameters.values())],
        "Inputs": [settable, *map(_settable_row, declaration.inputs.values())],
        "Outputs": [("name", "unit", "value", "description"), *map(_output_row, declaration.outputs.values())],
    }
    return {heading: rows for heading, rows in tables.items() if len(rows) > 1}


def _settable_row(variable: Parameter | Input) -> tuple[str, ...]:
    allowed = f"{variable.minimum:g} to {variable.maximum:g}" if isinstance(variable, Bounded) else ""
    description = variable.description
    if isinstance(variable, Choice):
        description = f"One of {', '.join(variable.options)}. {description}"
    if isinstance(variable, Input) and variable.only_if:
        description = f"{description}; read only if {variable.condition_text}"
    return variable.name, _text(variable.default), variable.unit, allowed, description


def _output_row(port: Output) -> tuple[str, ...]:
    value = "weighted mean" if port.weighted_by else "mean" if port.mean else "at the end"
    return port.name, port.unit, value, port.description


def _text(value: Any) -> str:
    return "unset" if value is None else f"{value:g}" if isinstance(value, float) else str(value)
