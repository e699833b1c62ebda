"""How long a server keeps a session, in memory and on disk, and what comes back."""

import os
import time

import grpc
import pytest

import heliostep as hs
from heliostep_proto import heliostep_pb2 as pb
from heliostep_proto.heliostep_pb2_grpc import SimulatorStub
from serving import ServerProcess

IDLE = 0.4  # s
DAY = 86400


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("server") / "sessions"


@pytest.fixture(scope="module")
def parking_process(folder):
    """Its folder has room for 20."""
    with ServerProcess("--state-dir", folder, "--idle-timeout", IDLE, "--max-sessions", 2) as running:
        yield running


@pytest.fixture
def stub(parking_process, folder):
    with grpc.insecure_channel(parking_process.address) as channel:
        yield SimulatorStub(channel)
    wait_until(lambda: is_empty(parking_process))
    for path in files_in(folder):
        path.unlink(missing_ok=True)


def is_empty(process):
    log = process.log()
    arrived = log.count("created a") + log.count("read back")
    return arrived == log.count("written to disk") + log.count("closed at")


def files_in(folder):
    return set(folder.glob("*.session"))


def wait_until(condition):
    deadline = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def create(stub, kind="meter", **fields):
    return stub.CreateSession(pb.CreateSessionRequest(kind=kind, **fields)).id


def look(stub, session):
    return stub.GetSession(pb.SessionRequest(session=session)).reading


def status_of(call, *arguments):
    with pytest.raises(grpc.RpcError) as caught:
        call(*arguments)
    return caught.value.code()


def make_older(path, seconds):
    then = time.time() - seconds
    os.utime(path, (then, then))


def test_a_session_in_use_stays_while_an_idle_one_goes(stub, parking_process):
    """Only the intervals that were measured count, so that a busy machine cannot fail this."""
    _idle, busy = create(stub), create(stub)
    parked = parking_process.log().count("written to disk")
    started = last = time.monotonic()
    chances, sequence = 0, 0
    woken = parking_process.log().count("read back")
    while time.monotonic() < started + 3 * IDLE:
        sent, sequence = time.monotonic(), sequence + 1
        stub.Step(pb.StepRequest(session=busy, sequence=sequence, step=1))
        chances, last = chances + (time.monotonic() - last > IDLE), sent
        time.sleep(IDLE / 20)
    assert parking_process.log().count("read back") - woken <= chances
    wait_until(lambda: parking_process.log().count("written to disk") > parked)


def test_a_session_is_not_taken_away_in_the_middle_of_a_run(stub, folder):
    tank = create(stub, "pcm_tank")
    stub.SetInputs(pb.SetInputsRequest(session=tank, sequence=1, inputs={"source_mass_flow": 1}))
    run = stub.Run(pb.RunRequest(session=tank, sequence=2, step=3600, count=87600))
    next(run)
    create(stub)
    wait_until(lambda: files_in(folder))
    assert len(files_in(folder)) == 1
    assert run.cancel()
    assert look(stub, tank).time == 0


def test_no_session_leaves_before_its_time(stub, folder):
    started = time.monotonic()
    create(stub)
    wait_until(lambda: files_in(folder))
    assert time.monotonic() - started >= IDLE


def test_a_parked_session_comes_back_whole(stub, folder, parking_process):
    key = "a-key-that-stays-secret"
    tank = create(stub, "pcm_tank", retry_key=key)
    stub.Reset(pb.ResetRequest(session=tank, sequence=1, start_time=5 * DAY))
    stub.SetInputs(pb.SetInputsRequest(session=tank, sequence=2, inputs={"source_mass_flow": 0.1}))
    run = pb.RunRequest(session=tank, sequence=3, step=60, count=5)

    def play():
        replies = list(stub.Run(run))
        return [value for reply in replies for value in reply.rows.values], replies[-1].reading

    first = play()
    wait_until(lambda: is_empty(parking_process))
    (path,) = files_in(folder)
    assert tank not in path.name
    if os.name == "posix":
        assert folder.stat().st_mode & 0o777 == 0o700
    assert create(stub, "pcm_tank", retry_key=key) == tank
    assert look(stub, tank) == first[1]
    assert play() == first
    assert stub.Reset(pb.ResetRequest(session=tank, sequence=4)).time == 5 * DAY


def test_a_parked_session_can_be_closed_and_a_damaged_one_is_lost(stub, folder, parking_process):
    closed, damaged = create(stub), create(stub)
    wait_until(lambda: is_empty(parking_process))
    stub.CloseSession(pb.SessionRequest(session=closed))
    (path,) = files_in(folder)
    path.write_bytes(path.read_bytes()[:-1])
    assert [status_of(look, stub, each) for each in (closed, damaged)] == [grpc.StatusCode.NOT_FOUND] * 2


@pytest.mark.parametrize(
    ("ages", "kept"),
    [([3600 * hours for hours in range(1, 24)], 19), ([29.9 * DAY, 30.1 * DAY], 1)],
    ids=["ten times the live sessions", "thirty days"],
)
def test_the_folder_drops_its_oldest_sessions(stub, folder, parking_process, tmp_path, ages, kept):
    newest = create(stub)
    wait_until(lambda: is_empty(parking_process))
    (real,) = files_in(folder)
    older = [folder / f"{7 * index % 23}.session" for index in range(len(ages))]  # their names say nothing of their age
    for path, age in zip(older, ages, strict=True):
        (staged := tmp_path / path.name).write_bytes(real.read_bytes())
        make_older(staged, age)
        staged.rename(path)
    wait_until(lambda: len(files_in(folder)) <= 1 + kept)
    time.sleep(IDLE / 2)  # another round, which must drop no more
    assert files_in(folder) == {real, *older[:kept]}
    assert look(stub, newest).time == 0


def test_a_parked_session_waits_for_room(stub, parking_process):
    with hs.connect(parking_process.address) as server:
        parked = server.create("meter")
        parked.step(60, consumption=2)
        wait_until(lambda: is_empty(parking_process))
        # A run holds its session for as long as its replies are not read.
        runs = [stub.Run(pb.RunRequest(session=create(stub), sequence=1, step=1, count=10**6)) for _ in range(2)]
        for run in runs:
            next(run)
        with pytest.raises(hs.LimitError, match="2 live sessions"):
            parked.step(60)
        for run in runs:
            run.cancel()
        wait_until(lambda: is_empty(parking_process))
        assert parked.step(60)["import_energy"] == 240
