"""Finds all that a kernel's machine code depends on, so that cached code can never be stale."""

import enum
import types
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np

_LIBRARIES = ("builtins", "math", "numba", "numpy")


def trace(roots: Iterable[Callable[..., Any]]) -> tuple[list[types.FunctionType], list[str]]:
    """The functions that `roots` can reach, in any file, and facts that change whenever their meaning does."""
    functions: list[types.FunctionType] = []
    facts: list[str] = []
    modules_seen: set[tuple[str, tuple[str, ...]]] = set()

    def visit(value: Any, names: tuple[str, ...] = ()) -> None:
        value = getattr(value, "py_func", value)  # what numba.njit wraps
        if isinstance(value, types.ModuleType):
            facts.append(value.__name__)
            if value.__name__.partition(".")[0] not in _LIBRARIES and (value.__name__, names) not in modules_seen:
                modules_seen.add((value.__name__, names))
                visit_names(vars(value), names)
        elif isinstance(value, types.FunctionType) and value.__module__.partition(".")[0] not in _LIBRARIES:
            if value not in functions:
                functions.append(value)
                visit_function(value)
            facts.append(f"function {functions.index(value)}")
        elif isinstance(value, tuple):
            facts.append(f"tuple {getattr(value, '_fields', len(value))}")
            for item in value:
                visit(item)
        else:
            facts.append(_describe(value))

    def visit_names(namespace: dict[str, Any], names: tuple[str, ...]) -> None:
        for name in names:
            if name in namespace:
                facts.append(name)
                visit(namespace[name], names)

    def visit_function(function: types.FunctionType) -> None:
        for code in _code_objects(function.__code__):
            constants = [each for each in code.co_consts if not isinstance(each, types.CodeType)]
            facts.append(repr((code.co_code, code.co_names, code.co_varnames, code.co_argcount, constants)))
            visit_names(function.__globals__, code.co_names)
            for cell in function.__closure__ or ():
                visit(cell.cell_contents, code.co_names)
        visit(function.__defaults__)

    for root in roots:
        visit(root)
    return functions, facts


def _code_objects(code: types.CodeType) -> Iterator[types.CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _code_objects(constant)


def _describe(value: Any) -> str:
    if isinstance(value, np.ndarray):
        return repr((value.dtype, value.shape, value.tobytes()))
    if isinstance(value, enum.EnumType):
        return repr(dict[str, Any](value.__members__))
    if callable(value) and hasattr(value, "__qualname__"):
        return f"{getattr(value, '__module__', '')}.{value.__qualname__} {getattr(value, '_fields', '')}"
    return repr(value)
