"""The parent's end of an EnergyPlus child process."""

from __future__ import annotations

import contextlib
import json
import re
import shutil
import subprocess
import sys
import tempfile
import weakref
from collections.abc import Callable
from pathlib import Path
from typing import Any

from heliostep.errors import StepError

SECONDS_TO_FINISH = 60  # for writing its reports


class Process:
    """`write_inputs` puts a model and its weather in the folder that it is given, and returns their paths."""

    def __init__(
        self, write_inputs: Callable[[Path], tuple[Path, Path]], output_folder: Path | None, ports: dict[str, Any]
    ) -> None:
        self._scratch = Path(tempfile.mkdtemp(prefix="heliostep-"))
        try:
            model, weather = write_inputs(self._scratch)
        except BaseException:
            shutil.rmtree(self._scratch, ignore_errors=True)
            raise
        self._folder, self._keeps_files = output_folder or self._scratch, output_folder is not None
        with (self._scratch / "console").open("wb") as console:
            command = [sys.executable, "-P", Path(__file__).with_name("energyplus_child.py")]
            pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": console}
            self._child: Any = subprocess.Popen(command, cwd=self._scratch, text=True, **pipes)  # type: ignore[call-overload]
        self._end = weakref.finalize(self, _end, self._child, self._scratch)
        arguments = ["--weather", str(weather), "--output-directory", str(self._folder), str(model)]
        self.greeting = self.ask(ports | {"arguments": arguments, "scratch": str(self._scratch)})

    def ask(self, request: dict[str, Any]) -> dict[str, Any]:
        try:
            with contextlib.suppress(OSError):  # then it has ended, and its files say why
                print(json.dumps(request), file=self._child.stdin, flush=True)
            reply = json.loads(self._child.stdout.readline() or '{"error": ""}')
            if "error" in reply:
                console = (self._scratch / "console").read_text(errors="replace").strip().splitlines()[-1:]
                reasons = filter(None, [reply["error"], *(self.severe_errors() or console)])
                raise StepError("\n    ".join(["EnergyPlus stopped:", *reasons]))
        except BaseException:
            self._end()
            raise
        return reply

    def severe_errors(self) -> list[str]:
        path = self._folder / "eplusout.err"
        text = path.read_text(errors="replace") if path.exists() else ""
        found = re.findall(r"\*\* +(?:Severe|Fatal) +\*\*.*(?:\n +\*\* +~~~ +\*\*.*){0,4}", text)
        return [" ".join(re.sub(r"\*\* +(~~~ +\*\*)?", " ", each).split()) for each in found[:10]]

    def summed_variables(self) -> dict[str, str]:
        """By name in lower case, the variables that are amounts in one step of the "Zone" or of the "HVAC"."""
        text = (self._folder / "eplusout.rdd").read_text(errors="replace")
        regular = re.findall(r"^(\w+),Sum,(.*) \[", text, re.MULTILINE)
        as_idf = re.findall(r"^Output:Variable,\*,(.*),\w+; !- (\w+) Sum \[", text, re.MULTILINE)
        return {name.lower(): step for step, name in regular} | {name.lower(): step for name, step in as_idf}

    def close(self) -> None:
        if self._end.alive and self._keeps_files:
            with contextlib.suppress(OSError, subprocess.TimeoutExpired):
                print("{}", file=self._child.stdin, flush=True)
                self._child.wait(SECONDS_TO_FINISH)
        self._end()


def _end(child: Any, scratch: Path) -> None:
    child.kill()
    child.wait()
    for pipe in (child.stdin, child.stdout):
        with contextlib.suppress(OSError):
            pipe.close()
    shutil.rmtree(scratch, ignore_errors=True)
