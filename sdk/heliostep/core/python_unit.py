"""Units written in plain Python."""

from __future__ import annotations

import copy
import math
import numbers
from abc import abstractmethod
from collections import deque
from typing import Any

import numpy as np

from heliostep.core import saved_state
from heliostep.core.declared_unit import DeclaredUnit
from heliostep.core.saved_state import Document
from heliostep.errors import StateError, StepError
from heliostep.kernel import tick


class PythonUnit(DeclaredUnit):
    """A subclass declares its variables and writes `advance`, which may do anything that Python can.

    Any attribute that it sets, except those that start with an underscore, is part of its state:
    it is saved, restored, reset, and rolled back when a step fails.
    """

    def initialize(self) -> None:
        """Sets the first state, and outputs that are not 0 before the first step."""

    @abstractmethod
    def advance(self, dt: float) -> None:
        """Moves from `self.time` to `self.time + dt` on the present inputs, and sets the outputs."""

    def _initialize(self) -> None:
        self._replace_attributes({})
        self.initialize()
        self._first_attributes = frozenset(self._attributes())
        self._check_outputs()

    def _advance(self, dt: float) -> bool:
        self.advance(dt)
        self._check_outputs()
        tick(self._kernel_record, dt)
        return False

    def _write(self, name: str, value: Any) -> None:
        if name in self.declaration.outputs and not isinstance(value, numbers.Real | np.bool_):
            raise self._bad_output(name, value)
        self._record[name] = value

    def _check_outputs(self) -> None:
        for name, value in self.outputs.items():
            if not math.isfinite(value):
                raise self._bad_output(name, value)

    def _bad_output(self, name: str, value: Any) -> StepError:
        return StepError(
            f"{self._label} set {name} = {value!r} on {self._when(self.time)}, which is not a finite number."
        )

    def _attributes(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if not name.startswith("_")}

    def _replace_attributes(self, attributes: dict[str, Any]) -> None:
        for name in self._attributes():
            delattr(self, name)
        vars(self).update(attributes)

    def _checkpoint(self) -> Any:
        return super()._checkpoint(), copy.deepcopy(self._attributes())

    def _roll_back(self, checkpoint: Any) -> None:
        memory, attributes = checkpoint
        super()._roll_back(memory)
        self._replace_attributes(copy.deepcopy(attributes))  # a snapshot may be used again

    def _document(self) -> Document:
        attributes = {name: _pack(value, name) for name, value in self._attributes().items()}
        return super()._document() | {
            "attributes": attributes,
            "deleted": sorted(self._first_attributes - attributes.keys()),
        }

    def _newer_attributes(self, document: Document) -> set[str]:
        """Those that `initialize` sets now, and did not when the state was saved."""
        deleted = document["deleted"] if isinstance(document.get("deleted"), list) else []
        known = saved_state.section(document, "attributes")
        return {name for name in self._first_attributes if name not in known and name not in deleted}

    def _has_grown_since(self, document: Document) -> bool:
        return super()._has_grown_since(document) or bool(self._newer_attributes(document))

    def _load(self, document: Document) -> None:
        super()._load(document)
        packed = saved_state.section(document, "attributes")
        try:
            attributes = {name: _unpack(value) for name, value in packed.items() if not name.startswith("_")}
        except (KeyError, TypeError, ValueError, OverflowError, RecursionError):
            raise StateError("The saved state is damaged: its attributes cannot be read.") from None
        fresh = {name: value for name, value in self._attributes().items() if name in self._newer_attributes(document)}
        self._replace_attributes(attributes | fresh)


def _pack(value: Any, name: str) -> Any:
    """Plain data for JSON, with a tag on each container that JSON would turn into another."""
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or type(value) in (bool, int, float, str):
        return value
    if type(value) is np.ndarray and value.dtype.kind in "biuf":
        return {"type": "array", "dtype": value.dtype.name, "shape": value.shape, "items": value.ravel().tolist()}
    if type(value) is dict:
        return {"type": "dict", "items": [[_pack(key, name), _pack(item, name)] for key, item in value.items()]}
    if type(value) in (list, tuple, set, deque):
        limit = {"maxlen": value.maxlen} if isinstance(value, deque) else {}
        return {"type": type(value).__name__, "items": [_pack(item, name) for item in value], **limit}
    raise StateError(
        f"The attribute '{name}' holds a {type(value).__name__}, which cannot be saved. Use numbers, text, arrays, "
        "lists and dicts for state, and start the name of anything else with an underscore."
    )


def _unpack(packed: Any) -> Any:
    if not isinstance(packed, dict):
        return packed
    tag, items = packed["type"], packed["items"]
    if tag == "array" and np.dtype(packed["dtype"]).kind in "biuf":
        return np.array(items, packed["dtype"]).reshape(packed["shape"])
    if tag == "dict":
        return {_unpack(key): _unpack(item) for key, item in items}
    if tag == "deque":
        return deque(map(_unpack, items), packed["maxlen"])
    return {"list": list, "tuple": tuple, "set": set}[tag](map(_unpack, items))
