"""The order in which a system's members are stepped."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass

from heliostep.core.declaration import RATES
from heliostep.system.parts import split
from heliostep.system.wiring import Wiring

# In a loop, some input must be read one sub-step late. This is the harm in that.
LATE_SENSOR = 1
LATE_COMMAND = 5
LATE_FLUID_FROM_STORE = 10
LATE_FLUID = 100
LATE_RATE = 1000
_HARM_BY_UNIT = dict.fromkeys(RATES, LATE_RATE) | {"1": LATE_COMMAND}

Needs = Mapping[str, Mapping[str, int]]  # for each unit: the units that it reads, and the harm in reading them late


@dataclass(frozen=True)
class Schedule:
    """Units that are not kernels are stepped once a communication step, `before` or `after` the kernels.

    Kernels that are `steady` see nothing change until the system's inputs do. The `coupled` ones are sub-stepped.
    A unit that comes before may read the coming step of the kernels `ahead` of it, which do not depend on it.
    """

    before: list[str]
    steady: list[str]
    coupled: list[str]
    after: list[str]
    ahead: dict[str, set[str]]


def schedule(wiring: Wiring, kernels: Collection[str], patient: Collection[str]) -> Schedule:
    """`patient` kernels do not ask to be sub-stepped for their own sake."""
    needs = _needs(wiring)
    others = [name for name in wiring.parts if name not in kernels]
    feed_kernels = _upstream(needs, kernels)
    after = []
    for name in others:
        reading_late = sum(harm for each, harm in needs[name].items() if each in kernels)
        read_late = sum(needs[each].get(name, 0) for each in kernels)
        only_reads = name not in feed_kernels and _upstream(needs, [name]) & set(kernels)
        if only_reads or (wiring.parts[name].declaration.circuits and read_late < reading_late):
            after.append(name)

    # Stepped once, a unit could only show others where it ends up.
    sampled = {
        split(source)[0]
        for target, sources in wiring.sources.items()
        for source in sources
        if split(target)[0] in kernels and source in wiring.outputs and not wiring.outputs[source].mean
    }
    steady: list[str] = []
    coupled: list[str] = []
    for name in _flow_order(needs, kernels):
        alone = name in patient and name not in sampled and not wiring.parts[name].declaration.circuits
        (steady if alone and all(each in steady or each in others for each in needs[name]) else coupled).append(name)

    through_kernels = {
        name: dict.fromkeys(_upstream(needs, [name]) - {name}, LATE_SENSOR) | dict(needs[name]) for name in others
    }
    before = _flow_order(through_kernels, set(others) - set(after))
    ahead = {}
    for index, name in enumerate(before):
        unknown = {*before[index:], *after}
        ahead[name] = {each for each in needs[name] if each in kernels and not _upstream(needs, [each]) & unknown}
    return Schedule(before, steady, coupled, _flow_order(needs, after), ahead)


def _needs(wiring: Wiring) -> Needs:
    fluid = {link.inlet: LATE_FLUID_FROM_STORE if link.leaving.store else LATE_FLUID for link in wiring.links}
    needs: dict[str, dict[str, int]] = {name: {} for name in wiring.parts}
    for target, sources in wiring.sources.items():
        harm = fluid.get(target) or _HARM_BY_UNIT.get(wiring.inputs[target].unit, LATE_SENSOR)
        read = needs[split(target)[0]]
        for unit in (split(source)[0] for source in sources if source in wiring.outputs):
            read[unit] = read.get(unit, 0) + harm
    return needs


def _upstream(needs: Needs, start: Collection[str]) -> set[str]:
    found: set[str] = set()
    waiting = list(start)
    while waiting:
        for name in needs[waiting.pop()]:
            if name not in found:
                found.add(name)
                waiting.append(name)
    return found


def _flow_order(needs: Needs, names: Collection[str]) -> list[str]:
    """Each unit after those that it reads, with loops opened where it does least harm. Ties go by name."""
    order: list[str] = []
    waiting = set(names)
    while waiting:
        unmet = {name: {each: harm for each, harm in needs[name].items() if each in waiting} for name in waiting}
        ready = sorted(name for name in waiting if not unmet[name])
        if not ready:
            upstream = {name: _upstream(unmet, [name]) for name in waiting}
            # Only a loop that waits for nothing outside itself may be opened.
            in_first_loop = [name for name in waiting if all(name in upstream[each] for each in upstream[name])]
            ready = [min(in_first_loop, key=lambda name: (sum(unmet[name].values()), name))]
        order += ready
        waiting -= set(ready)
    return order
