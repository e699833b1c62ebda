"""Where the modules of earlier releases are now. An import by the old name gives the very same module."""

import importlib
import sys
from importlib.machinery import ModuleSpec
from types import ModuleType

MOVES = {
    "heliostep.clock": "heliostep.core.clock",
    "heliostep.datasheet": "heliostep.materials.datasheet",
    "heliostep.declaration": "heliostep.core.declaration",
    "heliostep.declared_unit": "heliostep.core.declared_unit",
    "heliostep.image": "heliostep.system.image",
    "heliostep.kernel_unit": "heliostep.core.kernel_unit",
    "heliostep.python_unit": "heliostep.core.python_unit",
    "heliostep.reference": "heliostep.core.reference",
    "heliostep.registry": "heliostep.core.registry",
    "heliostep.run_loop": "heliostep.core.run_loop",
    "heliostep.saved_state": "heliostep.core.saved_state",
    "heliostep.scenario.summary": "heliostep.results.summary",
    "heliostep.signal": "heliostep.core.signal",
    "heliostep.unit": "heliostep.core.unit",
    "heliostep.units.absorber": "heliostep.units.collectors.absorber",
    "heliostep.units.capsules": "heliostep.units.tank.capsules",
    "heliostep.units.chain": "heliostep.units.panel.chain",
    "heliostep.units.collector": "heliostep.units.collectors.collector",
    "heliostep.units.laminate": "heliostep.units.panel.laminate",
    "heliostep.units.pcm_tank": "heliostep.units.tank.pcm_tank",
    "heliostep.units.pv_pcm": "heliostep.units.panel.pv_pcm",
    "heliostep.units.pvt": "heliostep.units.collectors.pvt",
    "heliostep.units.water_column": "heliostep.units.tank.water_column",
    "heliostep.variables": "heliostep.core.variables",
}


class MovedModules:
    """A finder and a loader for `sys.meta_path`."""

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in MOVES else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        # Python hands the importer whatever it then finds under the name.
        sys.modules[module.__name__] = importlib.import_module(MOVES[module.__name__])
