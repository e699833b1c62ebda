"""An EnergyPlus model, read from IDF or epJSON and written back in the same form."""

from __future__ import annotations

import math
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import idfkit

from heliostep.errors import ExportError, FileError, UnknownNameError, suggest

OLDEST_VERSION = (25, 1)
Item = idfkit.IDFObject


class Building:
    def __init__(self, path: Path) -> None:
        self.path, self._is_json = path, path.suffix.lower() in (".epjson", ".json")
        # Latin-1 carries every byte of an IDF through, whatever its real encoding.
        self.encoding = "utf-8" if self._is_json else "latin-1"
        if path.suffix.lower() in (".imf", ".osm"):
            raise FileError(f"{path} is not yet an EnergyPlus input file. Turn it into an IDF or epJSON file first.")
        if not path.is_file():
            raise FileError(f"Cannot read {path}: there is no such file.")
        try:
            load: Any = idfkit.load_epjson if self._is_json else idfkit.load_idf
            if not self._is_json:
                self._check_version(idfkit.get_idf_version(path))
            self.document = load(str(path), preserve_formatting=not self._is_json)
        except (idfkit.IdfKitError, OSError, ValueError, TypeError, AttributeError) as error:
            raise FileError(f"Cannot read {path} as an EnergyPlus model: {error}") from None
        self._check_version(self.document.version)

    def _check_version(self, version: tuple[int, ...]) -> None:
        if version[:2] < OLDEST_VERSION:
            raise ExportError(
                f"{self.path} is for EnergyPlus {version[0]}.{version[1]}, and coupling needs version "
                f"{OLDEST_VERSION[0]}.{OLDEST_VERSION[1]} or later. Update it with EnergyPlus's IDFVersionUpdater."
            )

    def all(self, *types: str) -> list[Item]:
        return [item for each in types if each in self.document for item in self.document[each]]

    def first(self, type_: str) -> Item | None:
        return next(iter(self.all(type_)), None)

    def named(self, name: str, *types: str) -> Item | None:
        return next((item for item in self.all(*types) if same(item.name, name)), None)

    def choose(self, name: str, names: Iterable[str], what: str) -> str:
        """The model's spelling of a name that the user gave."""
        names = list(names)
        for each in names:
            if same(readable(each), name):
                return each
        raise UnknownNameError(f"{self.path.name} has no {what} '{name}'. {suggest(name, map(readable, names))}")

    def add(self, type_: str, name: str = "", /, **fields: Any) -> Item:
        return self.document.add(type_, name, fields, validate=False)

    def remove(self, item: Item) -> None:
        self.document.removeidfobject(item)

    def multiplier(self, zone_name: str | None) -> float:
        """How many like it a zone stands for."""
        if not zone_name or (zone := self.named(zone_name, "Zone")) is None:
            return 1.0
        factors = [zone.data.get("multiplier") or 1]
        for group in self.all("ZoneGroup"):
            listed = self.named(group.data["zone_list_name"], "ZoneList")
            if listed and any(same(each["zone_name"], zone_name) for each in listed.data.get("zones", ())):
                factors.append(group.data.get("zone_list_multiplier") or 1)
        return math.prod(map(float, factors))

    def text(self) -> str:
        return idfkit.write_epjson(self.document) if self._is_json else idfkit.write_idf(self.document)

    def content(self) -> bytes:
        return self.text().encode(self.encoding)


def same(one: object, other: object) -> bool:
    """EnergyPlus ignores case."""
    return str(one).strip().upper() == str(other).strip().upper()


def readable(text: str) -> str:
    """Text that was read as Latin-1, as UTF-8 if that is what it was."""
    try:
        return text.encode("latin-1").decode("utf-8")
    except UnicodeError:
        return text


def listing(names: Iterable[str], most: int = 6) -> str:
    quoted = [f"'{readable(name)}'" for name in names]
    return ", ".join(quoted[:most]) + (f" and {len(quoted) - most} more" if len(quoted) > most else "")
