"""The systems that an FMU can hold binaries for."""

import platform
import sys
from collections.abc import Iterable
from dataclasses import dataclass

from heliostep.errors import InvalidValueError, UnknownNameError, suggest


@dataclass(frozen=True)
class Target:
    platform: str
    llvm: str
    zig: str
    suffix: str
    fmi3_folder: str
    older_folder: str | None  # FMI 1 and 2 do not tell processors apart

    def folder(self, fmi: int) -> str:
        folder = self.fmi3_folder if fmi == 3 else self.older_folder
        if folder is None:
            raise InvalidValueError(f"FMI {fmi} has no place for a {self.platform} binary. Export FMI 3.")
        return folder


TARGETS = (
    Target("linux", "x86_64-unknown-linux-gnu", "x86_64-linux-gnu.2.17", ".so", "x86_64-linux", "linux64"),
    Target("linux-arm64", "aarch64-unknown-linux-gnu", "aarch64-linux-gnu.2.17", ".so", "aarch64-linux", None),
    Target("windows", "x86_64-w64-windows-gnu", "x86_64-windows-gnu", ".dll", "x86_64-windows", "win64"),
    Target("macos", "x86_64-apple-macosx11.0", "x86_64-macos.11.0", ".dylib", "x86_64-darwin", "darwin64"),
    Target("macos", "arm64-apple-macosx11.0", "aarch64-macos.11.0", ".dylib", "aarch64-darwin", "darwin64"),
)


def this_machine() -> Target:
    processor = "aarch64" if platform.machine().lower() in ("arm64", "aarch64") else "x86_64"
    system = {"win32": "windows"}.get(sys.platform, sys.platform)
    for target in TARGETS:
        if target.fmi3_folder == f"{processor}-{system}":
            return target
    raise InvalidValueError(f"FMUs cannot be built on {sys.platform} with a {platform.machine()} processor.")


def targets_for(platforms: Iterable[str]) -> list[Target]:
    """This machine's, and those that are named, whether as platforms or by FMI's names for their folders."""
    chosen = [this_machine()]
    for name in platforms:
        matches = [each for each in TARGETS if name.lower() in (each.platform, each.fmi3_folder, each.older_folder)]
        if not matches:
            raise UnknownNameError(f"There is no platform '{name}'. {suggest(name, (t.platform for t in TARGETS))}")
        chosen += matches
    return list(dict.fromkeys(chosen))
