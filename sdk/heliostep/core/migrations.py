"""How a unit opens a state that an earlier version of it saved.

Most growth needs no entry here. An input, an output or a state field that the state lacks starts as in a new unit. A
parameter that it lacks takes its default. Where a default has been corrected, the unit goes on with the state's value.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

from heliostep.core import first_release
from heliostep.core.declaration import Declaration
from heliostep.core.saved_state import Document, numbers, other_parameter, section
from heliostep.errors import StateError

if TYPE_CHECKING:
    from heliostep.core.declared_unit import DeclaredUnit


class Conversion(NamedTuple):
    """Where a state lacks the state field or output `name`, it is `factor` times the one named `former`, plus `offset`.

    A field that changes its meaning takes a new name, and one of these. They are data, so that FMUs apply them too.
    """

    name: str
    former: str
    factor: float = 1.0
    offset: float = 0.0


CONVERSIONS: dict[str, list[Conversion]] = {}
"""By built-in kind."""

EARLIER_MODELS: dict[str, dict[str, Any]] = {
    "pv_pcm": {"melt": "still", "optics": "study", "films": "study"},
    "pcm_tank": {"melt": "still"},
    "pvt": {"optics": "study"},
    "collector": {"standard": "2013"},
}
"""By built-in kind: new parameters, at the values that give the model as it was. Older states open with these too."""


def conversions(declaration: Declaration) -> list[Conversion]:
    return CONVERSIONS.get(declaration.kind, []) if declaration.built_in else []


def is_earlier_model(declaration: Declaration, name: str, value: Any) -> bool:
    return declaration.built_in and (name, value) in EARLIER_MODELS.get(declaration.kind, {}).items()


def converted(document: Document, declaration: Declaration) -> Document:
    """With today's names. It may lack only what is new since the first release."""
    parts = {name: dict(section(document, name)) for name in ("inputs", "outputs", "state")}
    for each in conversions(declaration):
        target = parts["outputs" if each.name in declaration.outputs else "state"]
        source = parts["outputs" if each.former in declaration.outputs else "state"]
        if each.name not in target and each.former in source:
            target[each.name] = (numbers(source, each.former, None) * each.factor + each.offset).tolist()
    if then := first_release.unit_then(declaration):
        for part, names in declaration.saved_names.items():
            for name in names:
                if name not in parts[part] and name in then[part]:
                    raise StateError(f"The saved state lacks '{name}'.")
    return document | parts


def check_origin(document: Document, declaration: Declaration) -> None:
    """A user's kind may share its name with a later built-in one, which must not take its states."""
    if declaration.built_in and not document.get("built_in", declaration.kind in first_release.kinds()):
        raise StateError(
            f"The state was saved from a {declaration.kind} of your own, and this is the built-in one. "
            "Import the module that defines yours first."
        )


def chosen_parameters(unit: type[DeclaredUnit], values: Mapping[str, Any]) -> list[str]:
    """Those that are neither at their defaults, nor what the others would imply."""
    declared = unit.declaration.parameters
    unset = {name: None for name, each in declared.items() if each.default is None}
    everything = {name: each.default for name, each in unit.declaration.inputs.items()} | dict(values)

    def is_implied(name: str) -> bool:
        ways = (unit.implied_parameters(everything | left_out) for left_out in (unset, {name: None}))
        return any(implied.get(name) == values[name] for implied in ways)

    departing = (name for name, each in declared.items() if values[name] != each.default)
    return [name for name in departing if name not in unset or not is_implied(name)]


def chosen_in(document: Document, declaration: Declaration) -> Collection[str]:
    """The parameters that were not at their defaults when the state was saved."""
    if isinstance(document.get("chosen"), list):
        return document["chosen"]
    saved = section(document, "parameters")
    defaults = first_release.defaults(declaration, saved)
    return [name for name, value in saved.items() if name not in defaults or defaults[name] != value]


def parameters_for(
    document: Document, unit: type[DeclaredUnit], own: dict[str, Any], given: Collection[str]
) -> dict[str, Any]:
    """The parameters to go on with, for a unit that was created with its `own`, of which some were `given`."""
    declaration, saved = unit.declaration, section(document, "parameters")
    if saved == own:
        return own
    chosen = chosen_in(document, declaration)
    for name, value in saved.items():
        is_default_in_both = name in own and name not in given and name not in chosen
        if value not in (None, own.get(name)) and not is_default_in_both:
            raise other_parameter(declaration.kind, name, saved, own)
    values, problems = unit.check_settings({name: value for name, value in saved.items() if value is not None})
    if problems:
        raise StateError(f"The saved state does not fit: {next(iter(problems.values()))}")
    for name in given:
        if name not in saved and is_earlier_model(declaration, name, own[name]):
            values[name] = own[name]
        elif values[name] != own[name]:
            raise other_parameter(declaration.kind, name, values, own)
    return {name: values[name] for name in own}


def check_named_values(document: Document, declaration: Declaration, parameters: Mapping[str, Any]) -> None:
    """A state holds enthalpies, which would be other temperatures if a material's name had come to mean another."""
    then = section(document, "fingerprints") if "fingerprints" in document else first_release.materials()
    for name, now in declaration.fingerprints(parameters).items():
        if then.get(name, now) != now:
            raise StateError(
                f"The numbers of '{name}' have changed since the state was saved, so it would hold other "
                "temperatures. Open it with the release that saved it."
            )
