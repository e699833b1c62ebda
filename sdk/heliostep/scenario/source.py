"""A scenario's TOML as plain data, with a way back from a key to its line."""

from __future__ import annotations

import copy
import os
import re
import threading
import tomllib
from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

import tomli_w

from heliostep.errors import FileError, InvalidValueError, ScenarioError, collecting_warnings, warn
from heliostep.files import checksum, read_text
from heliostep.system.parts import Problem

MAX_MEGABYTES = 20
MOST_KEPT = 32
SAMPLES = {"sample:house_heating": "house_heating.csv"}
"""The files that come with the package, for the examples to run anywhere."""
_KEY_PART = r"""\s*(?:"[^"]*"|'[^']*'|[\w-]+)\s*"""
_KEY = rf"{_KEY_PART}(?:\.{_KEY_PART})*"


_Content = TypeVar("_Content")


class Memo:
    """What the runs of a sweep have lately read, with its warnings, so that they need not each read it again."""

    def __init__(self) -> None:
        self._kept: dict[Hashable, tuple[Any, list[str]]] = {}
        self._lock = threading.Lock()

    def __reduce__(self) -> Any:
        return Memo, ()

    def get(self, key: Hashable, make: Callable[[], _Content]) -> _Content:
        with self._lock:
            if key not in self._kept:
                with collecting_warnings(issue=False) as messages:
                    self._kept[key] = make(), messages
            content, messages = self._kept[key] = self._kept.pop(key)
            if len(self._kept) > MOST_KEPT:
                del self._kept[next(iter(self._kept))]
        for message in messages:
            warn(message)
        return content


@dataclass(frozen=True)
class Source:
    """`folder` is where the scenario's files are looked for. With none, as on a server, it may name none."""

    data: dict[str, Any]
    name: str
    folder: Path | None
    text: str = ""
    stand_ins: Mapping[str, Path] = field(default_factory=dict)  # for files, by their names
    memo: Memo | None = None
    files_read: dict[str, str] = field(default_factory=dict, init=False)  # their checksums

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

    def read(self, reader: Callable[..., _Content], name: str, path: Path | None = None, /, **options: Any) -> _Content:
        """What `reader` makes of a file that the scenario names, or of the one at `path`."""
        path = self.stand_ins.get(name) or path or self.path(name)

        def read() -> tuple[_Content, str]:
            return reader(path, **options), checksum(path)

        content, self.files_read[name] = self.once((reader, path, repr(options)), read)
        return content

    def once(self, key: Hashable, make: Callable[[], _Content]) -> _Content:
        return self.memo.get(key, make) if self.memo else make()

    def as_toml(self, overrides: Mapping[str, Any] | None = None, **tables: Any) -> str:
        """The data, with `tables` in place of its own, and a note of `overrides` that it does not hold."""
        notes = "".join(f"# With {key!r} = {value!r}\n" for key, value in (overrides or {}).items())
        return notes + tomli_w.dumps(_writable(self.data | tables))

    def path(self, name: str) -> Path:
        if self.folder is None:
            raise FileError(f"A server reads no files, so not '{name}'. Send weather and loads as data.")
        if name in SAMPLES:
            return Path(__file__).parents[1] / "data" / SAMPLES[name]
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


def _writable(data: Any) -> Any:
    """TOML has no None, and none of Python's other types that a dict of a scenario may hold."""
    if isinstance(data, Mapping):
        return {str(key): _writable(each) for key, each in data.items() if each is not None}
    if isinstance(data, list | tuple | range) or getattr(data, "ndim", 0) > 0:
        return [_writable(each) for each in data]
    data = data.item() if hasattr(data, "item") else data.total_seconds() if hasattr(data, "total_seconds") else data
    return data if isinstance(data, int | float) else str(data)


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
