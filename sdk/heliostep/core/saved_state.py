"""The format of a saved state: a line with the version and a checksum, then JSON of named fields."""

import hashlib
import json
from collections.abc import Mapping
from typing import Any

import numpy as np

from heliostep.errors import StateError
from heliostep.kernel import Array

FORMAT = 1
_MAGIC = b"heliostep-state"

Document = dict[str, Any]


def encode(document: Document) -> bytes:
    body = json.dumps(document, separators=(",", ":")).encode()
    return b"%s %d %s\n%s" % (_MAGIC, FORMAT, hashlib.sha256(body).hexdigest().encode(), body)


def decode(saved: bytes, max_megabytes: int = 64) -> Document:
    if not isinstance(saved, bytes | bytearray | memoryview):
        raise StateError(f"A saved state is the bytes that save() returned, not a {type(saved).__name__}.")
    if len(saved) > max_megabytes * 1_000_000:
        raise StateError(f"The saved state is larger than the limit of {max_megabytes} MB.")
    header, _, body = bytes(saved).partition(b"\n")
    words = header[:200].split(b" ")
    if len(words) != 3 or words[0] != _MAGIC or not words[1].isdigit():
        raise StateError("This is not a saved Heliostep state, or its start is damaged.")
    if int(words[1]) != FORMAT:
        raise StateError(f"The state was saved in format {int(words[1])}; this release reads format {FORMAT}.")
    if hashlib.sha256(body).hexdigest().encode() != words[2]:
        raise StateError("The saved state is damaged: its checksum does not match.")
    try:
        document = json.loads(body)
    except (ValueError, RecursionError):
        document = None
    if not isinstance(document, dict):
        raise StateError("The saved state is damaged: it holds no named fields.")
    return document


def section(document: Mapping[str, Any], name: str) -> Document:
    if not isinstance(document.get(name), dict):
        raise StateError(f"The saved state lacks '{name}'.")
    return document[name]


def other_parameter(kind: str, name: str, then: Mapping[str, Any], now: Mapping[str, Any]) -> StateError:
    return StateError(
        f"The state was saved from a {kind} with {name} = {then.get(name)!r}; this one has {now.get(name)!r}."
    )


def numbers(document: Mapping[str, Any], name: str, shape: tuple[int, ...] | None = ()) -> Array:
    """A field that must hold finite numbers, in the given shape unless that is None."""
    if name not in document:
        raise StateError(f"The saved state lacks '{name}'.")
    try:
        values = np.array(document[name], dtype=np.float64)
        if values.size == 0 and shape is not None:  # JSON keeps no shape for an empty array
            values = values.reshape(shape)
    except (TypeError, ValueError, OverflowError):
        values = np.array(np.nan)
    if shape not in (None, values.shape) or not np.isfinite(values).all():
        raise StateError(f"The saved state is damaged: '{name}' does not hold finite numbers of the right shape.")
    return values
