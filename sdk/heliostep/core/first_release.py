"""What release 0.1.0's units were. Later states describe themselves; its states can be read only with these facts."""

from __future__ import annotations

import json
from collections.abc import Collection, Mapping
from functools import cache
from importlib import resources
from typing import Any

from heliostep.core.declaration import Declaration

MAX_SUBSTEP = 180.0  # s


@cache
def _facts() -> dict[str, Any]:
    return json.loads(resources.files("heliostep").joinpath("data/first_release.json").read_text("utf-8"))


def kinds() -> list[str]:
    return list(_facts()["kinds"])


def materials() -> dict[str, str]:
    """The fingerprint of each that had a name."""
    return _facts()["materials"]


def unit_then(declaration: Declaration) -> dict[str, Any] | None:
    """Its `defaults`, `inputs`, `outputs` and `state`. None for a later kind, or a user's own."""
    return _facts()["kinds"].get(declaration.kind) if declaration.built_in else None


def defaults(declaration: Declaration, parameters: Mapping[str, Any]) -> dict[str, Any]:
    """What each parameter was when left out, beside these others."""
    then = unit_then(declaration)
    if then is None:
        return {}
    implied = {}
    for name, rule in then["implied"].items():
        source = parameters.get(rule["by"])
        if "factor" in rule and isinstance(source, int | float):
            implied[name] = rule["factor"] * source
        elif isinstance(source, str):
            implied[name] = rule.get("values", {}).get(source)
    return then["defaults"] | implied


def parameters_then(declaration: Declaration, parameters: Mapping[str, Any], given: Collection[str]) -> dict[str, Any]:
    """Those of a unit that was created with the same settings."""
    if unit_then(declaration) is None:
        return dict(parameters)
    return {
        name: parameters[name] if name in given else then for name, then in defaults(declaration, parameters).items()
    }


def read_input(declaration: Declaration, name: str, parameters: Mapping[str, Any]) -> bool:
    """Whether a unit with these parameters had the input, and did not ignore it."""
    then = unit_then(declaration)
    if then is None:
        return True
    return name in then["inputs"] and all(parameters[each] == value for each, value in then["inputs"][name].items())


def gave_output(declaration: Declaration, name: str) -> bool:
    then = unit_then(declaration)
    return then is None or name in then["outputs"]
