"""Today's server resumes the sessions that each release parked. Never edit their files to pass."""

import json
import shutil

import grpc
import pytest

from compatibility.parked_sessions import outputs_of
from heliostep_proto import heliostep_pb2 as pb
from heliostep_proto.heliostep_pb2_grpc import SimulatorStub
from serving import ServerProcess
from support import KEPT


@pytest.fixture(scope="module")
def resuming(tmp_path_factory):
    folder = tmp_path_factory.mktemp("parked")
    for path in KEPT.glob("parked/*/*.session"):
        shutil.copyfile(path, folder / path.name)  # with today's date, since a server clears old files
    with ServerProcess("--state-dir", folder) as process, grpc.insecure_channel(process.address) as channel:
        yield SimulatorStub(channel)


@pytest.mark.parametrize("path", sorted(KEPT.glob("parked/*/*.json")), ids=lambda p: f"{p.parent.name}/{p.stem}")
def test_a_parked_session_goes_on_with_its_heat(resuming, path):
    known = json.loads(path.read_text("utf-8"))
    identity, sequence, before = known["id"], known["sequence"], known["outputs"]

    def read():
        session = resuming.GetSession(pb.SessionRequest(session=identity))
        outputs = outputs_of(session)
        return session.reading.sequence, session.reading.time, {name: outputs[name] for name in before}

    assert read() == (sequence, known["time"], before)
    # A client whose last reply was lost in the upgrade asks again, and the step must not be taken twice.
    resuming.Step(pb.StepRequest(session=identity, sequence=sequence, **known["last_step"]))
    assert read() == (sequence, known["time"], before)

    resuming.Step(pb.StepRequest(session=identity, sequence=sequence + 1, step=60))
    *clock, after = read()
    assert clock == [sequence + 1, known["time"] + 60]
    # The stored heat is worked out from the state. It is megajoules, and no flow here reaches 10 kW.
    assert before["stored_energy"] > 1e7
    assert 0 < abs(after["stored_energy"] - before["stored_energy"]) < 60 * 10e3
    assert after["energy_residual"] == pytest.approx(before["energy_residual"], abs=0.01)
