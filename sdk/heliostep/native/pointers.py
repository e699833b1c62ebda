"""Raw memory and function pointers, for the master and the run loop. These work in compiled code only."""

from typing import Any


def address_of(record: Any) -> int:
    raise NotImplementedError


def array_at(address: int, shape: int | tuple[int, int], dtype: Any) -> Any:
    raise NotImplementedError


def call_initialize(function: int, block: int) -> int:
    raise NotImplementedError


def call_step(function: int, block: int, dt: float) -> int:
    raise NotImplementedError


def call_quiet_time(function: int, block: int) -> float:
    raise NotImplementedError
