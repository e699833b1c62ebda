"""The variables that a unit can declare, and the values that each accepts."""

from __future__ import annotations

import enum
import math
import numbers
import reprlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from heliostep.errors import InvalidValueError, suggest


@dataclass(frozen=True, kw_only=True)
class Variable:
    name: str = ""
    unit: str = ""
    description: str = ""

    @property
    def dtype(self) -> np.dtype[Any]:
        """How the variable is laid out in the unit's block of memory."""
        return np.dtype(np.float64)


@dataclass(frozen=True, kw_only=True)
class Bounded(Variable):
    minimum: float = -math.inf
    maximum: float = math.inf

    @property
    def range_text(self) -> str:
        return f"{self.minimum:g} to {self.maximum:g}" + ("" if self.unit in ("", "1") else f" {self.unit}")

    def check_number(self, value: object) -> float:
        if isinstance(value, bool) or not isinstance(value, numbers.Real):
            raise InvalidValueError(f"{self.name} = {reprlib.repr(value)} is not a number.")
        try:
            number = float(value)
        except OverflowError:
            number = math.inf
        if not math.isfinite(number):
            raise InvalidValueError(f"{self.name} = {number} is not a finite number. Its range is {self.range_text}.")
        if not self.minimum <= number <= self.maximum:
            raise InvalidValueError(f"{self.name} = {number:.10g} is outside its range, {self.range_text}.")
        return number


@dataclass(frozen=True, kw_only=True)
class Parameter(Variable):
    """Fixed for a whole run. `check` returns plain data, which `store` then writes for the kernels."""

    default: Any = None

    def check(self, value: object) -> Any:
        raise NotImplementedError

    def store(self, record: Any, value: Any) -> None:
        record[self.name] = value

    def fingerprint(self, value: Any) -> str | None:
        """Of the numbers that a name stands for, where `value` is such a name."""
        return None


@dataclass(frozen=True, kw_only=True)
class Number(Parameter, Bounded):
    """One with no default may be left unset, which its kernels see as 0.

    One that is `built_in` is read only when the unit is created, so an FMU does not offer it.
    """

    integer: bool = False
    built_in: bool = False

    def check(self, value: object) -> Any:
        if value is None and self.default is None:
            return None
        return self._check_given(value)

    def _check_given(self, value: object) -> float:
        number = self.check_number(value)
        if self.integer and not number.is_integer():
            raise InvalidValueError(f"{self.name} = {number:g} is not a whole number.")
        return int(number) if self.integer else number

    @property
    def dtype(self) -> np.dtype[Any]:
        return np.dtype(np.int64 if self.integer else np.float64)

    def store(self, record: Any, value: Any) -> None:
        record[self.name] = 0 if value is None else value


@dataclass(frozen=True, kw_only=True)
class NumberList(Number):
    """Its kernels find how many items there are in the derived field `<name>_length`."""

    capacity: int

    def check(self, value: object) -> Any:
        if value is None and self.default is None:
            return None
        if isinstance(value, str | bytes | Mapping) or not isinstance(value, Iterable):
            raise InvalidValueError(f"{self.name} = {reprlib.repr(value)} is not a list of numbers.")
        items = list(value)
        if len(items) > self.capacity:
            raise InvalidValueError(f"{self.name} has {len(items)} items; the limit is {self.capacity}.")
        return [self._check_given(item) for item in items]

    @property
    def dtype(self) -> np.dtype[Any]:
        return np.dtype((super().dtype, self.capacity))

    def store(self, record: Any, value: Any) -> None:
        items = value or ()
        record[self.name][: len(items)] = items
        record[f"{self.name}_length"] = len(items)


@dataclass(frozen=True, kw_only=True)
class Choice(Parameter):
    """Users give an option's name; kernels see its number."""

    options: tuple[str, ...]

    def check(self, value: object) -> Any:
        name = value.name if isinstance(value, enum.Enum) else value
        if isinstance(name, numbers.Real):  # as an option such as "2017" comes from TOML or a command line
            name = next((option for option in self.options if option.isdecimal() and int(option) == name), name)
        if not isinstance(name, str) or name not in self.options:
            raise InvalidValueError(f"{self.name} = {reprlib.repr(name)} is unknown. {suggest(name, self.options)}")
        return name

    @property
    def dtype(self) -> np.dtype[Any]:
        return np.dtype(np.int64)

    def store(self, record: Any, value: Any) -> None:
        record[self.name] = self.options.index(value)


class Switch(NamedTuple):
    """A further value of a choice, under which an input is read too.

    A system selects it where it has a source for that input, the user has left the choice alone, and the input would
    matter: always, or if any of the parameters in `matters_if` is not 0.
    """

    parameter: str
    value: str
    matters_if: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Input(Bounded):
    """Held over a step. A system insists on a source for a `needed` one.
    Where several give the same word for that, any one of them will do.

    `only_if` pairs a parameter with the value that it must have for the input to be read, and `unless`
    with one that it must not have.
    """

    default: float = 0.0
    needed: bool | str = False
    only_if: tuple[tuple[str, Any], ...] = ()
    unless: tuple[tuple[str, Any], ...] = ()
    switch: Switch | None = None

    @property
    def condition_text(self) -> str:
        also = {self.switch.parameter: f" or {self.switch.value}"} if self.switch else {}
        conditions = (
            f"{name} is {'unset' if value is None else value}{also.get(name, '')}" for name, value in self.only_if
        )
        return " and ".join(conditions)

    def ignored_because(self, parameters: Mapping[str, Any]) -> str | None:
        for name, value in self.only_if:
            if parameters[name] != value and (name, parameters[name]) != (self.switch or ())[:2]:
                return f"{name} is {parameters[name]!r}, not " + ("unset" if value is None else repr(value))
        return next((f"{name} is {value!r}" for name, value in self.unless if parameters[name] == value), None)


@dataclass(frozen=True, kw_only=True)
class Output(Variable):
    """The value at the end of a step or, if `mean`, the mean over it, perhaps `weighted_by` another port.

    A counter that `counts_as` a figure of the summary is added into that figure. A power that is
    `direct_current` has not passed an inverter, and a run says so where it is metered.
    """

    mean: bool = False
    weighted_by: str | None = None
    counts_as: str | None = None
    direct_current: bool = False


@dataclass(frozen=True, kw_only=True)
class Internal(Variable):
    """What a unit's kernels keep for themselves. It is `saved` unless `initialize` can work it out again.

    Only the part of a saved array that is in use is saved: `used` names the fields that hold its extents.
    A run records an array of equal layers if it is `recorded_over` the parameter that holds their total height.
    """

    saved: bool
    item: np.dtype[Any]
    shape: tuple[int, ...] = ()
    used: tuple[str, ...] = ()
    recorded_over: str | None = None

    @property
    def dtype(self) -> np.dtype[Any]:
        return np.dtype((self.item, self.shape)) if self.shape else self.item

    def part_in_use(self, record: Any) -> Any:
        """A writable view, given the unit's record as an array of no dimensions."""
        return record[self.name][(*(slice(int(record[extent])) for extent in self.used), ...)]
