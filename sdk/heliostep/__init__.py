"""Co-simulation of PCM-cooled PV modules, PVT collectors and PCM hot-water tanks.

The public names are listed in `__init__.pyi`, and imported on first use so that the command line starts quickly.
"""

import importlib
import sys

import lazy_loader

from heliostep.moves import MOVES, MovedModules

sys.meta_path.append(MovedModules())
_public, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)


def __getattr__(name: str) -> object:
    module = f"{__name__}.{name}"
    return importlib.import_module(module) if module in MOVES else _public(name)
