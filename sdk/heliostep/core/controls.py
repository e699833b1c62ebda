"""The one interface through which a system, the run loop, the exporter and the server drive a unit."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager
from typing import Any, NamedTuple, Protocol

from heliostep.core.block import Block
from heliostep.core.saved_state import Document
from heliostep.errors import HeliostepError
from heliostep.kernel import Array


class Membership(NamedTuple):
    """How a unit stands in its system. `constants` are the inputs that it has a value for."""

    name: str
    leap: bool
    latitude: float | None
    constants: frozenset[str]
    start_inputs: Mapping[str, float]


class Controls(NamedTuple):
    """Each function is the unit's own method of that name, where it is explained.

    Unlike the public methods, they work on a member of a system, and leave it to the caller to undo a failure.
    """

    block: Block
    owner: str | None
    start_time: float
    given_inputs: frozenset[str]
    given_parameters: frozenset[str]

    join: Callable[[Membership], None]
    give: Callable[[Mapping[str, Any]], None]
    switch: Callable[[Mapping[str, str]], None]
    bind: Callable[[Array], None]
    restart_at: Callable[[float], None]
    initialize: Callable[[], None]

    set_inputs: Callable[[Mapping[str, float]], None]
    advance: Callable[[float], bool]
    native_step: Callable[[], int | None]
    run_elsewhere: Callable[[Mapping[str, Array], Array, float], bool]
    failure: Callable[[int], HeliostepError]

    alerts: Callable[[], dict[str, str]]
    issued_alerts: Callable[[], dict[str, str]]
    warn: Callable[[], None]

    transaction: Callable[[], AbstractContextManager[None]]
    checkpoint: Callable[[], Any]
    roll_back: Callable[[Any], None]
    prepare_snapshot: Callable[[], None]
    parameters_in_force: Callable[[], Any]
    put_in_force: Callable[[Any], None]
    document: Callable[[], Document]
    load: Callable[[Document], None]


class Controllable(Protocol):
    # A special name, since any plain one may be a variable or an attribute of a user's own unit.
    def __controls__(self) -> Controls: ...


def controls_of(unit: Controllable) -> Controls:
    """The block and the functions stay valid for the unit's life. The other values are as of now."""
    return unit.__controls__()
