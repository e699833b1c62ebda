"""A set of kernels on one record, compiled at most once for each version of their source."""

from __future__ import annotations

import ctypes
import hashlib
import importlib.metadata
import logging
import os
import sys
import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import numpy as np
import platformdirs

from heliostep.errors import FileError
from heliostep.files import replacing
from heliostep.native import llvm
from heliostep.native.sources import trace

logger = logging.getLogger(__name__)

PROTOTYPES = {
    "initialize": ctypes.CFUNCTYPE(ctypes.c_int32, ctypes.c_void_p),
    "step": ctypes.CFUNCTYPE(ctypes.c_int32, ctypes.c_void_p, ctypes.c_double),
    "quiet_time": ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_void_p),
}
_building = threading.RLock()
_engines: list[Any] = []  # blocks hold raw addresses of loaded code, so it is never unloaded


@dataclass(frozen=True, eq=False)
class Program:
    """`entries` maps names in `PROTOTYPES` to kernels that take a record of `dtype`."""

    name: str
    dtype: np.dtype[Any]
    entries: Mapping[str, Callable[..., Any]]

    @cached_property
    def fingerprint(self) -> str:
        _, facts = trace(self.entries.values())
        return _digest(_toolchain(), repr(self.dtype), *self.entries, *facts)

    def symbol(self, entry: str) -> str:
        return f"heliostep_{self.fingerprint}_{entry}"

    @cached_property
    def portable_code(self) -> str:
        """LLVM IR for no processor in particular, which needs nothing but the C library."""

        def translate() -> bytes:
            logger.info("Compiling %s", self.name)
            from heliostep.native.compiler import translate  # numba is slow to import

            return translate(self).encode()

        return _cached(f"{self.fingerprint}.ll", translate).decode()

    def machine_code(self, triple: str, cpu: str = "", features: str = "") -> bytes:
        """An object file: for any processor of the family that `triple` names, unless one is given."""
        name = f"{self.fingerprint}-{_digest(triple, cpu, features)}.o"
        return _cached(name, lambda: llvm.machine_code(self.portable_code, triple, cpu, features))

    @cached_property
    def addresses(self) -> dict[str, int]:
        """Where each entry lies in this process."""
        with _building:
            engine = llvm.load(self.machine_code(*llvm.host()))
            _engines.append(engine)
            return {entry: engine.get_function_address(self.symbol(entry)) for entry in self.entries}

    @cached_property
    def functions(self) -> dict[str, Callable[..., Any]]:
        """The entries as Python callables, which take the address of a block and release the GIL."""
        return {entry: PROTOTYPES[entry](address) for entry, address in self.addresses.items()}


def cache_folder() -> Path:
    return Path(os.environ.get("HELIOSTEP_CACHE") or platformdirs.user_cache_dir("heliostep", appauthor=False))


def _cached(name: str, build: Callable[[], bytes]) -> bytes:
    """What `build` returns, kept on disk behind a checksum. A missing, damaged or read-only cache only costs time."""
    path = cache_folder() / name
    try:
        stored = path.read_bytes()
    except OSError:
        stored = b""
    if hashlib.sha256(stored[32:]).digest() == stored[:32]:
        return stored[32:]
    with _building:
        content = build()
    try:
        with replacing(path) as temporary:
            temporary.write_bytes(hashlib.sha256(content).digest() + content)
    except FileError:
        _warn_once_of(path.parent)
    return content


@cache
def _warn_once_of(folder: Path) -> None:
    logger.warning("Cannot keep compiled code in %s. Set HELIOSTEP_CACHE to a folder that you can write to.", folder)


@cache
def _toolchain() -> str:
    own_source = (
        Path(__file__).with_name(name).read_text("utf-8") for name in ("compiler.py", "intrinsics.py", "llvm.py")
    )
    versions = (importlib.metadata.version(package) for package in ("numba", "llvmlite"))
    return _digest(sys.version, *versions, *own_source)


def _digest(*parts: str) -> str:
    return hashlib.sha256("\0".join(parts).encode()).hexdigest()[:24]
