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
from pathlib import Path
from typing import Any

from heliostep.errors import StepError

SECONDS_TO_FINISH = 60  # for writing its reports


class Process:
    def __init__(self, idf: Path, weather: Path, output_folder: Path | None, ports: dict[str, Any]) -> None:
        self._scratch = Path(tempfile.mkdtemp(prefix="heliostep-"))
        self._folder, self._keeps_files = output_folder or self._scratch, output_folder is not None
        with (self._scratch / "console").open("wb") as console:
            command = [sys.executable, "-P", Path(__file__).with_name("energyplus_child.py")]
            pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": console}
            self._child: Any = subprocess.Popen(command, cwd=self._scratch, text=True, **pipes)  # type: ignore[call-overload]
        self._end = weakref.finalize(self, _end, self._child, self._scratch)
        # The whole year, whatever the model's run periods, so that its clock starts on 1 January.
        arguments = ["--annual", "--weather", str(weather), "--output-directory", str(self._folder), str(idf)]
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
