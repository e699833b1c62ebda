"""The files of an FMU that runs Heliostep itself, through pythonfmu, for units written in plain Python."""

from __future__ import annotations

import ast
import dataclasses
import json
import sys
import sysconfig
from pathlib import Path
from typing import Any

import pythonfmu

import heliostep as hs
from heliostep.core.declared_unit import DeclaredUnit
from heliostep.errors import ExportError
from heliostep.system.image import members_of
from heliostep.system.system import part_of
from heliostep_fmu.model import Model

RECIPE = "recipe.json"
_ENTRY_MODULE = "heliostep_fmu_entry"
# pythonfmu 0.7 runs this text for each instance, and then drops a reference to the module's globals that it never
# took. The last line makes up for that; without it a second instance crashes the host.
_ENTRY = """import ctypes

from heliostep_fmu.python_slave import Slave

ctypes.pythonapi.Py_IncRef(ctypes.py_object(globals()))
"""


def files(model: Model) -> dict[str, bytes]:
    """By their paths in the FMU. The recipe is plain data, from which `Slave` builds the unit again."""
    sources: dict[str, bytes] = {}
    recipe: dict[str, Any] = {
        "format": 1,
        "units": {prefix: _unit_recipe(unit, sources) for prefix, unit in members_of(model.unit).items()},
        "variables": [dataclasses.asdict(each) for each in model.variables],
        "signature": model.signature,
    }
    if isinstance(model.unit, hs.System):
        recipe["system"] = model.unit.parameters | {"signals": {n: s.unit for n, s in model.unit.signals.items()}}
    binaries = Path(pythonfmu.__file__).with_name("resources") / "binaries"
    return {
        f"resources/{RECIPE}": json.dumps(recipe, indent=1).encode(),
        "resources/slavemodule.txt": _ENTRY_MODULE.encode(),
        f"resources/{_ENTRY_MODULE}.py": _ENTRY.encode(),
        **{f"resources/units/{name}": content for name, content in sources.items()},
        **{
            f"binaries/{library.parent.name}/{model.identifier}{library.suffix}": library.read_bytes()
            for library in binaries.glob("*/*")
        },
    }


def _unit_recipe(unit: hs.Unit, sources: dict[str, bytes]) -> dict[str, Any]:
    if not isinstance(unit, DeclaredUnit):
        raise ExportError(f"A {unit.declaration.kind} cannot be put inside an FMU.")
    kind = type(unit)
    constants = {name: unit.start_inputs[name] for name in part_of(unit).constants}
    recipe = {"module": kind.__module__, "class": kind.__qualname__, "settings": unit.parameters | constants}
    module = sys.modules.get(kind.__module__)
    file = getattr(module, "__file__", None)
    if file is None or "<locals>" in kind.__qualname__:
        raise ExportError(f"The FMU must import {kind.__name__}: define it at the top level of a .py file.")
    if not _is_installed(kind.__module__, Path(file)):
        recipe["module"] = _copy_sources(kind.__module__, Path(file).resolve(), sources)
    return recipe


def _is_installed(module: str, file: Path) -> bool:
    folders = (sysconfig.get_path(name) for name in ("purelib", "platlib", "stdlib"))
    return module.partition(".")[0] in ("heliostep", "heliostep_fmu") or any(map(file.is_relative_to, folders))


def _copy_sources(module: str, file: Path, sources: dict[str, bytes]) -> str:
    """Adds a user's module, and those beside or below it that it imports. Returns the name to import it by."""
    if module == "__main__":
        if "__main__" not in file.read_text("utf-8"):
            raise ExportError(f"The FMU will import {file.name}: put its run under `if __name__ == '__main__':`.")
        module = file.stem
    root = file.parents[module.count(".") + (file.name == "__init__.py")]
    waiting = [module]
    for name in waiting:  # which grows
        parts = name.split(".")
        candidates = [root.joinpath(*parts[:depth], "__init__.py") for depth in range(1, len(parts) + 1)]
        for path in [*candidates, root.joinpath(*parts[:-1], f"{parts[-1]}.py")]:
            key = path.relative_to(root).as_posix()
            if path.is_file() and key not in sources:
                sources[key] = path.read_bytes()
                waiting += _imports(sources[key], path.relative_to(root).parts[:-1])
    return module


def _imports(source: bytes, package: tuple[str, ...]) -> list[str]:
    names = []
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            base = [*(package[: len(package) + 1 - node.level] if node.level else ()), *filter(None, [node.module])]
            names += [".".join(parts) for parts in (base, *([*base, alias.name] for alias in node.names)) if parts]
    return names
