"""An image says where each port lies in its block, and what each failure means."""

import pytest

import heliostep as hs
from heliostep.kernel import OUT_OF_RANGE
from heliostep.system.image import image_of


def meters():
    return hs.System({"a": hs.Meter(generation=500), "b": hs.Meter()}, {"b.consumption": "a.export_power"})


@pytest.mark.parametrize(("build", "given"), [(hs.PcmTank, "room_temperature"), (meters, "a.consumption")])
def test_its_slots_hold_the_ports_as_at_the_start(build, given):
    unit, fresh = build(), build()
    unit.step(600)
    before = unit.save()
    image = image_of(unit, {given: 7})
    assert {name: image.words[slot] for name, slot in image.input_slots.items()} == {**fresh.inputs, given: 7}
    assert {name: image.words[slot] for name, slot in image.output_slots.items()} == fresh.outputs
    assert unit.save() == before


def test_it_can_name_any_input_of_a_member_that_is_out_of_range():
    texts = [each.text for each in image_of(meters(), {}).messages if each.status == OUT_OF_RANGE]
    named = {text.partition(" was given")[0] for text in texts if " was given" in text}
    assert named == {f"{unit}.{name}" for unit in "ab" for name in hs.Meter.declaration.inputs}
