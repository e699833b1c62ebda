"""LLVM's part: optimises portable code for one processor, and loads the result into this process."""

import ctypes
import ctypes.util
import sys
from collections.abc import Collection
from functools import cache
from typing import Any

from llvmlite import binding

C_LIBRARY = frozenset(
    {"memcpy", "memmove", "memset", "exp", "exp2", "expm1", "log", "log2", "log10", "log1p", "pow", "sqrt", "cbrt"}
    | {"sin", "cos", "tan", "sincos", "asin", "acos", "atan", "atan2", "sinh", "cosh", "tanh", "asinh", "acosh"}
    | {"atanh", "erf", "erfc", "hypot", "fabs", "floor", "ceil", "trunc", "rint", "fmod", "ldexp"}
)
"""All that a kernel may call from outside."""


@cache
def _start() -> None:
    binding.initialize_all_targets()
    binding.initialize_all_asmprinters()
    if sys.platform == "win32":  # where LLVM does not find the C library by itself
        runtime = ctypes.CDLL("ucrtbase")
        for name in C_LIBRARY:
            if hasattr(runtime, name):
                binding.add_symbol(name, ctypes.cast(getattr(runtime, name), ctypes.c_void_p).value)


@cache
def host() -> tuple[str, str, str]:
    """This machine's triple, processor and features."""
    try:
        features = binding.get_host_cpu_features().flatten()
    except RuntimeError:
        features = ""
    if "+avx512f" in features:  # a tank's twenty layers fill vectors of four numbers, but not of eight
        features += ",+prefer-256-bit"
    # LLVM's loader reads ELF objects on Windows.
    triple = binding.get_process_triple() + ("-elf" if sys.platform == "win32" else "")
    return triple, binding.get_host_cpu_name(), features


def _target_machine(triple: str, cpu: str = "", features: str = "") -> Any:
    _start()
    # In this process the C library can lie further from our code than a near call reaches.
    model = {"reloc": "static", "codemodel": "large"} if cpu else {"reloc": "pic", "codemodel": "small"}
    return binding.Target.from_triple(triple).create_target_machine(cpu=cpu, features=features, opt=3, **model)


def _optimise(module: Any, machine: Any, vectorise: bool) -> None:
    options = binding.create_pipeline_tuning_options(speed_level=3 if vectorise else 1)
    options.loop_vectorization = options.slp_vectorization = options.loop_unrolling = vectorise
    options.loop_interleaving = False  # our loops are too short to fill several vectors at once
    builder = binding.create_pass_builder(machine, options)
    builder.getModulePassManager().run(module, builder)


def strip(code: Collection[str], exported: dict[str, str]) -> tuple[str, list[str]]:
    """Joins modules, renames the `exported` functions and drops what they do not need.

    Returns the IR, and whatever it still needs from outside the C library.
    """
    module, *others = (binding.parse_assembly(text) for text in code)
    for other in others:
        module.link_in(other)
    for value in (*module.functions, *module.global_variables):
        if value.name in exported:
            value.name, value.linkage = exported[value.name], "external"
        elif not value.is_declaration:
            value.linkage = "internal"
    for _ in range(2):  # the first round finds which of numba's error paths cannot be taken
        _optimise(module, _target_machine(binding.get_process_triple()), vectorise=False)
    outside = [value.name for value in (*module.functions, *module.global_variables) if value.is_declaration]
    return str(module), sorted(name for name in outside if name not in C_LIBRARY and not name.startswith("llvm."))


def machine_code(code: str, triple: str, cpu: str = "", features: str = "") -> bytes:
    """An object file. Nothing reorders arithmetic, so every processor gives the same numbers from one C library."""
    machine = _target_machine(triple, cpu, features)
    module = binding.parse_assembly(code)
    module.triple, module.data_layout = triple, str(machine.target_data)
    for function in module.functions:
        if not cpu and function.linkage == binding.Linkage.external and not function.is_declaration:
            function.visibility = "hidden"  # a library exports its own interface, not our kernels
    _optimise(module, machine, vectorise=True)
    return machine.emit_object(module)


def load(object_file: bytes) -> Any:
    """An execution engine that holds the code."""
    engine = binding.create_mcjit_compiler(binding.parse_assembly(""), _target_machine(*host()))
    engine.add_object_file(binding.ObjectFileRef.from_data(object_file))
    engine.finalize_object()
    return engine
