"""A compiled unit or system as plain data: all that it takes to run one outside Python."""

from __future__ import annotations

import copy
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from heliostep.core import migrations
from heliostep.core.controls import controls_of
from heliostep.core.kernel_unit import KernelUnit
from heliostep.core.unit import Unit
from heliostep.core.variables import NumberList
from heliostep.kernel import MESSAGES, OUT_OF_RANGE, Array
from heliostep.native.program import Program
from heliostep.system import master
from heliostep.system.layout import table
from heliostep.system.system import System


class Extent(NamedTuple):
    """The length of an array, and the slot that says how much of it is in use, or 0 if all is."""

    capacity: int = 1
    slot: int = 0


class Field(NamedTuple):
    """Where a state lacks it, it is `factor` times the field named `former`, plus `offset`; or else as at the start."""

    name: str
    slot: int
    rows: Extent = Extent()
    columns: Extent = Extent()
    former: str = ""
    factor: float = 1.0
    offset: float = 0.0


class Message(NamedTuple):
    """What a status means, if `key_slot` is 0 or holds `key`."""

    status: int
    key_slot: int
    key: int
    text: str


@dataclass
class Image:
    """A slot is the index of a word in `words`, the block as it is before the first step."""

    program: Program
    words: Array
    input_slots: dict[str, int]
    output_slots: dict[str, int]
    parameter_slots: dict[str, int] = field(default_factory=dict)
    """With the length of each list, as `NAME_length`."""
    relocations: list[tuple[int, Program, str]] = field(default_factory=list)
    """The slots that must hold the address of a program's entry."""
    fields: list[Field] = field(default_factory=list)
    """All that a saved state must hold, beside the parameters and inputs."""
    messages: list[Message] = field(default_factory=list)
    changing: list[Field] = field(default_factory=list)
    """All that must be put back to undo a step."""


def members_of(unit: Unit) -> dict[str, Unit]:
    """By the prefix that their variables have: "tank." in a system, and none for a unit on its own."""
    return {f"{name}.": member for name, member in unit.units.items()} if isinstance(unit, System) else {"": unit}


def image_of(unit: KernelUnit | System, inputs: dict[str, float]) -> Image:
    """The unit's weather and series are left out: their inputs start at `inputs`, and are the host's to set."""
    unit = copy.deepcopy(unit)
    unit.reset()
    unit.set_inputs(inputs)
    words = controls_of(unit).block.words
    words[:2] = 0.0
    image = Image(unit.program() if isinstance(unit, KernelUnit) else master.PROGRAM, words, *_port_slots(unit, 0))
    image.fields += [Field("/clock", 0, columns=Extent(2)), *_named("/outputs/", image.output_slots)]
    if isinstance(unit, System):
        _add_system(image, unit)
    else:
        _add_kernel_unit(image, unit, "", 0, key_slot=0, key=0)
    return image


def _port_slots(unit: Unit, block: int) -> tuple[dict[str, int], dict[str, int]]:
    own = controls_of(unit).block
    inputs = {name: block + slot for name, slot in own.input_slots.items()}
    return inputs, {name: block + slot for name, slot in own.output_slots.items()}


def _span(start: int, end: int) -> Field:
    return Field("", start, columns=Extent(end - start))


def _named(prefix: str, slots: dict[str, int]) -> Iterator[Field]:
    return (Field(prefix + name, slot) for name, slot in slots.items())


def _add_kernel_unit(image: Image, unit: KernelUnit, prefix: str, block: int, key_slot: int, key: int) -> None:
    declaration = unit.declaration
    image.parameter_slots |= {prefix + name: block + declaration.slot(name) for name in declaration.parameters}
    lengths = (f"{name}_length" for name, each in declaration.parameters.items() if isinstance(each, NumberList))
    image.parameter_slots |= {prefix + name: block + declaration.slot(name) for name in lengths}
    for each in declaration.states.values():
        used = [block + declaration.slot(name) for name in each.used] + [0, 0]
        rows, columns = [Extent(), Extent(), *map(Extent, each.shape, used)][-2:]
        image.fields.append(Field(f"/state/{prefix}{each.name}", block + declaration.slot(each.name), rows, columns))
        image.changing.append(image.fields[-1])
    image.changing.append(_span(block, block + 2 + len(declaration.inputs) + len(declaration.outputs)))
    _add_conversions(image, unit, prefix)
    for status in {**MESSAGES, **unit.failures}:
        image.messages.append(
            Message(status, key_slot, key, f"{prefix.removesuffix('.') or declaration.kind}: {unit.explain(status)}")
        )


def _add_conversions(image: Image, unit: KernelUnit, prefix: str) -> None:
    def names_of(name: str) -> list[str]:
        places = ("/ports/", "/outputs/") if prefix else ("/outputs/",)
        return [place + prefix + name for place in (places if name in unit.declaration.outputs else ("/state/",))]

    for each in migrations.conversions(unit.declaration):
        for index, one in enumerate(image.fields):
            if one.name in names_of(each.name):
                image.fields[index] = one._replace(
                    former=names_of(each.former)[0], factor=each.factor, offset=each.offset
                )


def _add_system(image: Image, system: System) -> None:
    def slot_of(records: Any, name: str, row: int = 0) -> int:
        return (records[name][row:].ctypes.data - image.words.ctypes.data) // 8

    layout = system.layout
    header = image.words[: master.HEADER.itemsize // 8].view(master.HEADER)
    members, links, feeds = (table(image.words, name) for name in ("members", "links", "feeds"))
    image.changing += [_span(0, min(layout.blocks.values())), _span(int(header["links_at"][0]), len(image.words))]
    for name in ("edges", "values", "active"):
        feeds[name] = 0
    image.fields.append(Field("/coupling_error", slot_of(header, "coupling_error")))
    for row, link in enumerate(layout.links):
        image.fields.append(Field(f"/in_transit/{link.inlet}", slot_of(links, "in_transit", row)))
        text = f"{link.upstream} and {link.downstream} give one fluid two specific heats"
        inlet = layout.member_slots[link.inlet]
        image.messages.append(Message(master.TWO_FLUIDS, slot_of(header, "failed_slot"), inlet, text))
    for row, name in enumerate(layout.kernels):
        unit, block = system.units[name], layout.blocks[name]
        assert isinstance(unit, KernelUnit)
        for entry in unit.program().entries:
            image.relocations.append((slot_of(members, entry, row), unit.program(), entry))
            image.words.view(np.int64)[slot_of(members, entry, row)] = 0
        inputs, outputs = _port_slots(unit, block)
        image.fields += [
            Field(f"/clock/{name}", block, columns=Extent(2)),
            *_named(f"/ports/{name}.", inputs | outputs),
        ]
        for port, slot in inputs.items():
            text = f"{name}.{port} was given a value outside its range, {unit.declaration.inputs[port].range_text}"
            image.messages.append(Message(OUT_OF_RANGE, slot_of(header, "failed_slot"), slot, text))
        _add_kernel_unit(image, unit, f"{name}.", block, slot_of(header, "reporting_member"), row)
    # A slot is more telling than a member.
    image.messages.sort(key=lambda message: message.key_slot != slot_of(header, "failed_slot"))
