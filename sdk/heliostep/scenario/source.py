"""A scenario's TOML as plain data, with a way back from a key to its line."""

from __future__ import annotations

import copy
import os
import re
import tomllib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from heliostep.errors import FileError, InvalidValueError, ScenarioError
from heliostep.files import read_text
from heliostep.system.wiring import Problem

MAX_MEGABYTES = 20
_KEY_PART = r"""\s*(?:"[^"]*"|'[^']*'|[\w-]+)\s*"""
_KEY = rf"{_KEY_PART}(?:\.{_KEY_PART})*"


@dataclass(frozen=True)
class Source:
    """`folder` is where the scenario's files are looked for. With none, as on a server, it may name none."""

    data: dict[str, Any]
    name: str
    folder: Path | None
    text: str = ""

    @classmethod
    def of(cls, scenario: str | os.PathLike[str] | Mapping[str, Any]) -> Source:
        if isinstance(scenario, Mapping):
            return cls(copy.deepcopy(dict(scenario)), "The scenario", Path())
        if not isinstance(scenario, str | os.PathLike):
            raise InvalidValueError(f"A scenario is a file's path or a dict, not a {type(scenario).__name__}.")
        return cls.parse(read_text(scenario, MAX_MEGABYTES), str(scenario), Path(scenario).expanduser().parent)

    @classmethod
    def parse(cls, text: str, name: str, folder: Path | None) -> Source:
        try:
            return cls(tomllib.loads(text), name, folder, text)
        except (ValueError, RecursionError) as error:
            raise FileError(f"{name} is not valid TOML: {error}.{_hint(text, str(error))}") from None

    def path(self, name: str) -> Path:
        if self.folder is None:
            raise FileError(f"A server reads no files, so not '{name}'. Send weather and loads as data.")
        return self.folder / Path(name).expanduser()

    def error(self, problems: Iterable[Problem], overridden: Iterable[tuple[str, ...]] = ()) -> ScenarioError:
        """All the problems in the order of the file, each with its line unless it comes from an override."""
        skipped = set(overridden)
        located = [(0 if place in skipped else self._line_of(place), message) for place, message in problems]
        lines = (f"line {line}: {message}" if line else message for line, message in sorted(dict.fromkeys(located)))
        return ScenarioError(lines, self.name)

    def _line_of(self, place: tuple[str, ...]) -> int:
        for length in range(len(place), 0, -1):
            if line := self._lines.get(".".join(place[:length])):
                return line
        return 0

    @cached_property
    def _lines(self) -> dict[str, int]:
        lines: dict[str, int] = {}
        table: list[str] = []
        for number, line in enumerate(self.text.split("\n"), start=1):
            if header := re.match(rf"\s*\[\[?({_KEY})\]\]?\s*(#|$)", line[:500]):
                table = _parts(header[1])
                lines.setdefault(".".join(table), number)
            elif assignment := re.match(rf"({_KEY})=", line[:500]):
                lines.setdefault(".".join(table + _parts(assignment[1])), number)
        return lines


def _parts(key: str) -> list[str]:
    return [part.strip().strip("\"'") for part in re.findall(_KEY_PART, key)]


def _hint(text: str, message: str) -> str:
    """The usual reasons why a line that looks right is not TOML."""
    at = re.search(r"line (\d+)", message)
    line = text.split("\n")[int(at[1]) - 1 if at else -1].strip()[:200]
    if "overwrite" in message or "twice" in message:
        return f" Its key is given twice, which for an input would be two sources: {line}"
    if re.search("[“”‘’]", line):
        return f" Use straight quotes: {line}"
    if "\\" in line:
        return f" Write a Windows path in single quotes, or with forward slashes: {line}"
    if re.search(r"=\s*-?\d+,\d", line):
        return f" Write numbers with a decimal point: {line}"
    return f" The line reads: {line}" if line else ""


def parse_value(text: str) -> Any:
    """A value typed on the command line: a TOML number, list or boolean, or else text."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        try:
            return float(text)  # ".5" and "5.", which TOML does not allow
        except ValueError:
            return text
