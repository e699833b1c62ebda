"""Links compiled kernels into a shared library that needs nothing but the C library."""

import subprocess
import sys
import tempfile
from collections.abc import Iterable
from pathlib import Path

from heliostep.errors import KernelError
from heliostep.native import llvm
from heliostep.native.program import Program


def link(programs: Iterable[Program], library: Path) -> None:
    """Writes a library for x86-64 Linux that exports each program's entries under `Program.symbol`."""
    with tempfile.TemporaryDirectory() as folder:
        objects = []
        for program in programs:
            objects.append(Path(folder, f"{program.fingerprint}.o"))
            objects[-1].write_bytes(llvm.machine_code(program.portable_code(), "x86_64-unknown-linux-gnu"))
        zig = [sys.executable, "-m", "ziglang", "cc", "-target", "x86_64-linux-gnu.2.17"]
        done = subprocess.run([*zig, "-shared", "-o", library, *objects, "-lm"], capture_output=True, text=True)
    if done.returncode:
        raise KernelError(f"Linking {library.name} failed: {done.stderr.strip()}")
