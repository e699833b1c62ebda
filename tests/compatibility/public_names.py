"""Every name that a user's program can depend on, one a line, with whatever about it must not change."""

import inspect
from collections import ChainMap
from itertools import takewhile

import typer

import heliostep as hs
import heliostep_fmu
from heliostep import examples
from heliostep.cli import with_added_commands
from heliostep.client.connection import Connection
from heliostep.core.registry import BUILT_IN, unit_class
from heliostep.kernel import kernel, scratch
from heliostep_proto.heliostep_pb2 import DESCRIPTOR
from hosting import Hosted
from support import example


def arguments(name, function):
    yield name
    for position, each in enumerate(inspect.signature(function).parameters.values()):
        if each.kind == each.POSITIONAL_OR_KEYWORD and each.name not in ("self", "cls"):
            yield f"{name}({each.name}) at {position}"
        elif each.kind == each.KEYWORD_ONLY:
            yield f"{name}({each.name})"


def members(name, cls):
    """Those that it inherits from a public parent are listed under that, as long as that stays its parent."""
    yield from (f"{name} is {each.__name__}" for each in cls.__mro__[1:] if each.__name__ in hs.__all__)
    hidden_parents = takewhile(lambda each: each.__name__ not in hs.__all__, cls.__mro__[1:-1])
    for member, value in ChainMap(vars(cls), *map(vars, hidden_parents)).items():
        if inspect.isfunction(value) and (member == "__init__" or not member.startswith("_")):
            yield from arguments(f"{name}.{member}", value)
        elif isinstance(value, property) and not member.startswith("_"):
            yield f"{name}.{member}"


def python():
    public = {f"hs.{name}": getattr(hs, name) for name in hs.__all__}
    public |= {"export": heliostep_fmu.export, "Connection": Connection, "kernel": kernel, "scratch": scratch}
    for name, value in public.items():
        yield name
        yield from members(name, value) if inspect.isclass(value) else arguments(name, value)


def commands():
    for name, command in typer.main.get_command(with_added_commands()).commands.items():
        yield f"heliostep {name}"
        yield from (f"heliostep {name} {flag}" for each in command.params for flag in each.opts if flag[0] == "-")


def protocol():
    for service in DESCRIPTOR.services_by_name.values():
        yield from (f"{each.full_name}({each.input_type.name}) {each.output_type.name}" for each in service.methods)
    for message in DESCRIPTOR.message_types_by_name.values():
        yield from (f"{each.full_name} = {each.number}, of type {each.type}" for each in message.fields)


def variables():
    for kind in BUILT_IN:
        declaration = unit_class(kind).declaration
        for role in ("parameters", "inputs", "outputs"):
            yield from (f"{kind} {role} {name} [{each.unit}]" for name, each in getattr(declaration, role).items())


def fmu_variables(folder):
    for name in examples.titles():
        for each in Hosted(*heliostep_fmu.export(example(name), folder / f"{name}.fmu")).variables.values():
            yield f"{name}.fmu {each.causality} {each.name}"


def public_names(folder):
    return {*python(), *commands(), *protocol(), *variables(), *fmu_variables(folder)}
