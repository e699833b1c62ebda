"""Whether a saved state is of this system, though its units may since have gained ports that are now wired."""

from collections.abc import Collection, Mapping
from typing import Any

from heliostep.core import first_release
from heliostep.core.saved_state import Document, other_parameter, section
from heliostep.errors import StateError
from heliostep.kernel import LONGEST_SUBSTEP


def check_same_system(document: Document, parameters: Mapping[str, Any], unit_outputs: Collection[str]) -> None:
    saved = section(document, "parameters")
    was_default = not document.get("chosen", saved.get("max_substep") != first_release.MAX_SUBSTEP)
    is_default = parameters["max_substep"] == LONGEST_SUBSTEP
    if saved.get("max_substep") != parameters["max_substep"] and not (was_default and is_default):
        raise other_parameter("system", "max_substep", saved, parameters)

    then, now = section(saved, "connections"), parameters["connections"]
    free_inputs, outputs = section(document, "inputs"), section(document, "outputs")
    for target in {**then, **now}:
        has_new_source = any(each in unit_outputs and each not in outputs for each in now.get(target, ()))
        is_growth = target not in then and (target not in free_inputs or has_new_source)
        if then.get(target) != now.get(target) and not is_growth:
            raise StateError(
                f"The state was saved from a system with other connections: {target} came from "
                f"{_sources(then.get(target))}, and here it comes from {_sources(now.get(target))}."
            )


def _sources(names: Any) -> str:
    return " + ".join(map(str, names)) if isinstance(names, list) else "no other port"
