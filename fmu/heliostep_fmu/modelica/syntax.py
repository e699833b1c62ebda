"""Names, text and numbers as Modelica writes them. Nothing that a user wrote can become code."""

import re
import unicodedata
from collections.abc import Iterable

from heliostep.errors import ExportError, InvalidValueError

_KEYWORDS = """algorithm and annotation block break class connect connector constant constrainedby der discrete each
else elseif elsewhen encapsulated end enumeration equation expandable extends external false final flow for function if
import impure in initial inner input loop model not operator or outer output package parameter partial protected public
pure record redeclare replaceable return stream then true type when while within"""
_BUILT_IN = "Boolean ExternalObject Integer Modelica Real String getInstanceName max pre sample time"
_RESERVED = frozenset(f"{_KEYWORDS} {_BUILT_IN}".split())
_LIBRARIES = ("Buildings", "Complex", "ModelicaServices")
_FACTOR = r"(?:1|[A-Za-z]+(?:[+-]?\d+)?)"
_PRODUCT = rf"{_FACTOR}(?:\.{_FACTOR})*"


def check_package_name(name: str) -> None:
    if not re.fullmatch(r"[A-Za-z]\w*", name, re.ASCII):
        raise InvalidValueError(
            f"'{name}' cannot name a Modelica package. Use letters, digits and _, and begin with a letter, as in Tank."
        )
    if name in _RESERVED or name in _LIBRARIES:
        raise InvalidValueError(f"'{name}' already has a meaning in Modelica. Give the package another name.")


def identifier(name: str) -> str:
    """tank.volume becomes tank_volume, layout[1] layout_1, and a word of the language such as flow, flow_."""
    letters = "".join(each for each in unicodedata.normalize("NFKD", name) if not unicodedata.combining(each))
    plain = re.sub(r"\W", "_", letters.removesuffix("]"), flags=re.ASCII)
    return f"{plain}_" if plain in _RESERVED else f"_{plain}" if plain[:1].isdigit() else plain


class Names:
    """Those that one class declares."""

    def __init__(self) -> None:
        self._owners: dict[str, str] = {}

    def claim(self, name: str, owner: str) -> str:
        if name in self._owners:
            raise ExportError(f"In Modelica, {self._owners[name]} and {owner} would both be named {name}. Rename one.")
        self._owners[name] = owner
        return name


def string(text: str) -> str:
    printable = "".join(each if each.isprintable() else " " for each in text)
    return '"' + printable.replace("\\", "\\\\").replace('"', '\\"') + '"'


def description(text: str) -> str:
    """Tools render a description that begins with <html>."""
    return string(f"'{text}'" if text.lstrip().startswith("<") else text)


def is_unit(text: str) -> bool:
    """Whether it is written as Modelica writes units, such as W/(m2.K)."""
    return bool(re.fullmatch(rf"{_PRODUCT}(?:/{_FACTOR}|/\({_PRODUCT}\))?", text, re.ASCII))


def boolean(value: bool) -> str:
    return "true" if value else "false"


def array(items: Iterable[object]) -> str:
    """A 0 stands in an empty one, which tools pass to C badly."""
    return "{" + (", ".join(map(str, items)) or "0") + "}"
