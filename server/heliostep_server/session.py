"""One client's unit, and the sequence numbers that make its calls safe to repeat."""

from __future__ import annotations

import hashlib
import threading
import time
from collections.abc import Callable, Iterator
from typing import Any

import heliostep as hs
from heliostep.client import wire
from heliostep.core.run_loop import checked_column, empty_rows, run_steps
from heliostep.core.unit import check_step
from heliostep.errors import InvalidValueError, SequenceError
from heliostep_proto import heliostep_pb2 as pb
from heliostep_server import limits

REPLY_VALUES = 120_000  # under 1 MB
STRETCH_SECONDS = 0.05  # of work, between looks at whether the client is still there


class Session:
    """Whoever calls a method holds `lock`."""

    def __init__(self, identity: str, recipe: pb.CreateSessionRequest, unit: hs.Unit) -> None:
        self.id, self.recipe, self.unit = identity, recipe, unit
        self.size = recipe.ByteSize()
        self.lock = threading.Lock()
        self.last_used = time.monotonic()
        self.is_live = True
        self.sequence = 0
        self.last_request = b""  # its digest
        self.before_run = b""  # the state from which a repeated run is played again

    def reading(self, save: bool = False) -> pb.Reading:
        """It follows from the state, so a repeat's reply need not be kept."""
        unit = self.unit
        reading = pb.Reading(
            sequence=self.sequence, time=unit.time, outputs=unit._outputs.tolist(), inputs=unit._inputs.tolist()
        )
        if unit._warned:
            reading.warnings.update(unit._alerts())
        if save:
            reading.state = unit.save()
        return reading

    def describe(self) -> pb.Session:
        description, parameters = wire.to_description(self.unit.declaration), wire.to_struct(self.unit.parameters)
        return pb.Session(id=self.id, description=description, parameters=parameters, reading=self.reading())

    def _admit(self, request: Any) -> tuple[bytes, bool]:
        """The request's digest, and whether it is the last one again."""
        digest = (
            type(request).__name__.encode() + hashlib.sha256(request.SerializeToString(deterministic=True)).digest()
        )
        if request.sequence == self.sequence + 1:
            return digest, False
        if request.sequence == self.sequence and digest == self.last_request:
            return digest, True
        fault = "leaves a gap" if request.sequence > self.sequence else "has been used by another request"
        raise SequenceError(f"The sequence number {request.sequence} {fault}: the next is {self.sequence + 1}.")

    def apply(self, request: Any, change: Callable[[hs.Unit], object]) -> None:
        digest, is_repeat = self._admit(request)
        if not is_repeat:
            change(self.unit)
            self.sequence, self.last_request, self.before_run = request.sequence, digest, b""

    def run(self, request: pb.RunRequest, is_wanted: Callable[[], bool]) -> Iterator[pb.RunReply]:
        unit, count, dt = self.unit, request.count, check_step(request.step)
        limits.refuse_above(count, limits.STEPS_IN_A_RUN, "steps in a call")
        limits.refuse_above(count * dt, limits.SECONDS_IN_A_RUN, "simulated seconds in a call")
        digest, is_repeat = self._admit(request)
        columns = {name: checked_column(unit, name, wire.get_numbers(each)) for name, each in request.inputs.items()}
        for name, column in columns.items():
            if len(column) != count:
                raise InvalidValueError(f"The run has {count} steps, but {len(column)} values of {name}.")

        before = self.before_run if is_repeat else unit.save()
        reply, done, stretch = pb.RunReply(), 0, 1
        with unit._transaction():  # which also undoes a run that its client abandons
            if is_repeat:
                unit.restore(before)
            while done < count:
                if done:
                    yield reply
                if not is_wanted():
                    raise hs.StepError("The run was cancelled, or passed its deadline.")
                started, rows, reply = time.monotonic(), empty_rows(unit, min(stretch, count - done)), pb.RunReply()
                run_steps(unit, {name: column[done : done + len(rows)] for name, column in columns.items()}, rows, dt)
                pace = STRETCH_SECONDS / max(time.monotonic() - started, 1e-6)
                stretch = max(min(int(stretch * min(pace, 16)), REPLY_VALUES // rows.shape[1]), 1)
                wire.put_numbers(reply.rows, rows)
                done += len(rows)
            unit._warn()
        self.sequence, self.last_request, self.before_run = request.sequence, digest, before
        reply.reading.CopyFrom(self.reading())
        yield reply
