"""Between the SDK's objects and the protocol's messages. The server uses this too."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from google.protobuf.struct_pb2 import Struct, Value

from heliostep.core.declaration import Circuit, Declaration
from heliostep.core.registry import BUILT_IN
from heliostep.core.signal import Signal
from heliostep.core.variables import Bounded, Choice, Input, Output, Parameter, Switch, Variable
from heliostep.errors import InvalidValueError
from heliostep.kernel import Array
from heliostep_proto import heliostep_pb2 as pb

ERROR_KEY = "heliostep-error"
"""Trailing metadata that names the SDK's class for a refusal."""
_CIRCUIT_KEYS = ("inlet", "flow", "outlet", "specific_heat", "store")


def put_numbers(message: pb.Numbers, values: Array) -> None:
    """Packed doubles are a tag, a length and the array's own bytes: copying those is a hundred times as fast."""
    length, head = 8 * values.size, bytearray(b"\x0a")
    while length > 127:
        head.append(length & 127 | 128)
        length >>= 7
    message.MergeFromString(b"".join([head, bytes([length]), np.ascontiguousarray(values, "<f8").data]))


def get_numbers(message: pb.Numbers) -> Array:
    message.DiscardUnknownFields()
    packed = message.SerializeToString()
    return np.frombuffer(packed, "<f8", offset=len(packed) - 8 * len(message.values))


def to_value(plain: Any) -> Value:
    return to_struct({"value": plain}).fields["value"]


def to_struct(plain: Mapping[str, Any]) -> Struct:
    struct = Struct()
    for name, value in plain.items():
        try:
            struct[name] = value.tolist() if hasattr(value, "tolist") else value
        except (TypeError, ValueError, OverflowError):
            raise InvalidValueError(f"{name} cannot be sent to a server: it is not a number, text or a list.") from None
    return struct


def from_value(value: Value) -> Any:
    kind = value.WhichOneof("kind")
    if kind == "struct_value":
        return from_struct(value.struct_value)
    if kind == "list_value":
        return [from_value(each) for each in value.list_value.values]
    if kind == "number_value" and value.number_value.is_integer() and abs(value.number_value) < 2**53:
        return int(value.number_value)
    return None if kind in (None, "null_value") else getattr(value, str(kind))


def from_struct(struct: Struct) -> dict[str, Any]:
    return {name: from_value(struct.fields[name]) for name in sorted(struct.fields)}


def to_description(declaration: Declaration) -> pb.Description:
    return pb.Description(
        kind=declaration.kind,
        description=declaration.description,
        parameters=map(_to_variable, declaration.parameters.values()),
        inputs=map(_to_variable, declaration.inputs.values()),
        outputs=map(_to_variable, declaration.outputs.values()),
        # Apart, since a client of the first release refuses a circuit with more keys.
        circuits=[to_struct({key: getattr(each, key) for key in _CIRCUIT_KEYS}) for each in declaration.circuits],
        circuit_names=[
            to_struct({"name": each.name, "readings": dict(each.readings)}) for each in declaration.circuits
        ],
    )


def _to_variable(variable: Variable) -> pb.Variable:
    fields: dict[str, Any] = {"name": variable.name, "unit": variable.unit, "description": variable.description}
    if isinstance(variable, Parameter | Input):
        fields["default_value"] = to_value(variable.default)
    if isinstance(variable, Bounded):
        fields |= {name: bound for name in ("minimum", "maximum") if math.isfinite(bound := getattr(variable, name))}
    if isinstance(variable, Choice):
        fields["options"] = variable.options
    if isinstance(variable, Input):
        fields |= {"needed": variable.needed is True, "only_if": to_struct(dict(variable.only_if))}
        fields["unless"] = to_struct(dict(variable.unless))
        fields["also_if"] = to_struct({variable.switch.parameter: variable.switch.value} if variable.switch else {})
    if isinstance(variable, Output):
        fields |= {"mean": variable.mean, "weighted_by": variable.weighted_by, "counts_as": variable.counts_as}
        fields["direct_current"] = variable.direct_current
    return pb.Variable(**fields)


def from_description(message: pb.Description) -> Declaration:
    """Parameters come without their checks, which are the server's to make."""

    def common(each: pb.Variable) -> dict[str, Any]:
        return {"name": each.name, "unit": each.unit, "description": each.description}

    variables: list[Variable] = [
        Parameter(**common(v), default=from_value(v.default_value)) for v in message.parameters
    ]
    for each in message.inputs:
        bounds: dict[str, Any] = {name: getattr(each, name) for name in ("minimum", "maximum") if each.HasField(name)}
        conditions: dict[str, Any] = {"needed": each.needed, "only_if": tuple(from_struct(each.only_if).items())}
        conditions["unless"] = tuple(from_struct(each.unless).items())
        conditions["switch"] = next((Switch(*pair) for pair in from_struct(each.also_if).items()), None)
        variables.append(Input(**common(each), **bounds, **conditions, default=each.default_value.number_value))
    for each in message.outputs:
        tags: dict[str, Any] = {"weighted_by": each.weighted_by or None, "counts_as": each.counts_as or None}
        variables.append(Output(**common(each), **tags, mean=each.mean, direct_current=each.direct_current))
    names = [from_struct(each) for each in message.circuit_names] or [{"name": "", "readings": {}}] * len(
        message.circuits
    )
    circuits = tuple(
        Circuit(**from_struct(each), name=more["name"], readings=tuple(more["readings"].items()))
        for each, more in zip(message.circuits, names, strict=True)
    )
    return Declaration(message.kind, message.description, tuple(variables), circuits, message.kind in BUILT_IN)


def put_series(message: pb.Series, signal: Signal) -> None:
    message.unit, message.repeats = signal.unit, signal.repeats
    put_numbers(message.edges, signal.edges)
    put_numbers(message.values, signal.values)


def get_series(message: pb.Series, name: str) -> Signal:
    edges, values = np.array(get_numbers(message.edges)), np.array(get_numbers(message.values))
    if len(values) == 0 or len(edges) != len(values) + 1:
        raise InvalidValueError(f"The series '{name}' needs at least one value, and one edge more than it has values.")
    if not (np.isfinite(values).all() and (np.abs(edges) < 1e10).all() and (np.diff(edges) >= 1e-3).all()):
        raise InvalidValueError(f"The series '{name}' needs finite values, and edges that rise by 1 ms or more.")
    return Signal(edges, values, message.unit, message.repeats)
