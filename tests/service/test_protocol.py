"""The service as a client in any language sees it."""

import math
import socket
from concurrent.futures import ThreadPoolExecutor

import grpc
import pytest
from grpc import StatusCode
from grpc_health.v1 import health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha.proto_reflection_descriptor_database import ProtoReflectionDescriptorDatabase

from heliostep.client.wire import to_struct
from heliostep_proto import heliostep_pb2 as pb
from support import first_text

HEATER = first_text("solar_water_heater")


@pytest.fixture
def tank(stub):
    session = stub.CreateSession(pb.CreateSessionRequest(kind="pcm_tank")).id
    stub.Step(
        pb.StepRequest(session=session, sequence=1, step=60, inputs={"source_temperature": 70, "source_mass_flow": 1})
    )
    return session


def snapshot(stub, session):
    named = pb.SessionRequest(session=session)
    return stub.GetSession(named).reading, stub.Save(named).state


def refusal(call, request, **options):
    with pytest.raises(grpc.RpcError) as caught:
        reply = call(request, **options)
        list(reply)
    return caught.value.code(), caught.value.details()


def test_health_reflection_and_kinds(process, stub):
    with grpc.insecure_channel(process.address) as channel:
        check = health_pb2_grpc.HealthStub(channel).Check(
            health_pb2.HealthCheckRequest(service="heliostep.v1.Simulator")
        )
        assert check.status == check.SERVING
        assert "heliostep.v1.Simulator" in ProtoReflectionDescriptorDatabase(channel).get_services()
    volume = stub.DescribeKind(pb.DescribeKindRequest(kind="pcm_tank")).parameters[0]
    assert (volume.name, volume.unit, volume.default_value.number_value) == ("volume", "m3", 0.15)


def test_a_repeat_returns_the_same_reply_without_stepping(stub, tank):
    step = pb.StepRequest(session=tank, sequence=2, step=60)
    assert [each.time for each in stub.StepStream(iter([step, step]))] == [120, 120]
    assert stub.Step(step) == snapshot(stub, tank)[0]
    run = pb.RunRequest(session=tank, sequence=3, step=1, count=500)
    first, again = ([value for reply in stub.Run(run) for value in reply.rows.values] for _ in range(2))
    assert first == again
    assert snapshot(stub, tank)[0].time == 620


def test_creating_is_safe_to_repeat_and_ids_stay_out_of_the_log(stub, process):
    keyed, plain = pb.CreateSessionRequest(kind="tap", retry_key="k" * 20), pb.CreateSessionRequest(kind="tap")
    ids = [stub.CreateSession(each).id for each in (keyed, keyed, plain, plain)]
    assert ids[0] == ids[1]
    assert len(set(ids)) == 3
    assert "created a tap" in process.log()
    assert not any(each[:8] in process.log() for each in ids)


def test_racing_steps_never_both_apply(stub):
    session = stub.CreateSession(pb.CreateSessionRequest(kind="meter")).id

    def attempt(sequence, power):
        try:
            stub.Step(pb.StepRequest(session=session, sequence=sequence, step=1, inputs={"consumption": power}))
        except grpc.RpcError as error:
            assert error.code() == StatusCode.ABORTED
            return None
        return power

    energy = 0
    with ThreadPoolExecutor(4) as threads:
        for sequence in range(1, 101):
            (winner,) = filter(None, threads.map(attempt, [sequence] * 4, [1, 2, 3, 4]))
            energy += winner
    reading = snapshot(stub, session)[0]
    assert (reading.time, reading.outputs[3]) == (100, energy)


def column(*values):
    return {"load_mass_flow": pb.Numbers(values=values)}


@pytest.mark.parametrize(
    ("method", "fields", "code", "message"),
    [
        ("Step", {"sequence": 3, "step": 60}, StatusCode.ABORTED, "leaves a gap: the next is 2"),
        ("Step", {"sequence": 1, "step": 61}, StatusCode.ABORTED, "used by another request"),
        ("Step", {}, StatusCode.INVALID_ARGUMENT, "step = 0 is outside its range"),
        (
            "Step",
            {"step": 1, "inputs": {"room_temperature": 1, "load_mass_flow": math.nan}},
            StatusCode.INVALID_ARGUMENT,
            "nan",
        ),
        ("Step", {"step": 1, "inputs": {"é" * 10**5: 1}}, StatusCode.INVALID_ARGUMENT, "éé"),
        ("Restore", {"state": b"heliostep-state 1 00\n{}"}, StatusCode.INVALID_ARGUMENT, "damaged"),
        ("Restore", {"state": bytes(33_000_000)}, StatusCode.RESOURCE_EXHAUSTED, "larger than max"),
        ("Reset", {"start_time": math.inf}, StatusCode.INVALID_ARGUMENT, "not a finite number"),
        ("Run", {"step": 1, "count": 2, "inputs": column(0.1, -1)}, StatusCode.INVALID_ARGUMENT, "Row 1"),
        ("Run", {"step": 1, "count": 3, "inputs": column(0.1)}, StatusCode.INVALID_ARGUMENT, "3 steps, but 1 values"),
        ("Run", {"step": 1, "count": 10**12}, StatusCode.RESOURCE_EXHAUSTED, "1000000 steps in a call"),
        ("Run", {"step": 86400, "count": 10**5}, StatusCode.RESOURCE_EXHAUSTED, "simulated seconds in a call"),
    ],
)
def test_a_refusal_leaves_the_session_unchanged(stub, tank, method, fields, code, message):
    before = snapshot(stub, tank)
    request = getattr(pb, f"{method}Request")(**{"session": tank, "sequence": 2} | fields)
    found, details = refusal(getattr(stub, method), request)
    assert (found, message in details) == (code, True), details[:200]
    assert snapshot(stub, tank) == before


def test_a_closed_session_is_gone_and_closing_twice_is_harmless(stub, tank):
    for _ in range(2):
        stub.CloseSession(pb.SessionRequest(session=tank))
    assert refusal(stub.Save, pb.SessionRequest(session=tank))[0] == StatusCode.NOT_FOUND


@pytest.mark.parametrize("how", ["cancel", "deadline"])
def test_a_long_run_stops_is_undone_and_stalls_nobody(stub, tank, how):
    other, before = stub.CreateSession(pb.CreateSessionRequest(kind="tap")).id, snapshot(stub, tank)
    # At this flow, ten years are hundreds of millions of sub-steps.
    run = stub.Run(
        pb.RunRequest(session=tank, sequence=2, step=3600, count=87600), timeout=2 if how == "deadline" else 600
    )
    next(run)
    assert stub.Step(pb.StepRequest(session=other, sequence=1, step=1)).time == 1
    if how == "cancel":
        assert run.cancel()  # so it was still going
    with pytest.raises(grpc.RpcError):
        list(run)
    assert snapshot(stub, tank) == before


def test_a_scenario_cannot_make_the_server_read_a_file_or_call_out(stub, tmp_path):
    (tmp_path / "load.csv").write_text("flow [L/h]\n" + "1\n" * 8760)
    draws = HEATER[HEATER.index("draws = [") : HEATER.index("[units.roof]")]
    with socket.create_server(("127.0.0.1", 0)) as listener:
        listener.setblocking(False)
        for text, settings, message in [
            (HEATER.replace(draws, f"file = '{tmp_path}/load.csv'\nstep = '1h'\n"), {}, "reads no files"),
            (HEATER, {"weather.source": f"{tmp_path}/load.csv"}, "reads no files"),
            (HEATER, {"tank.server": f"127.0.0.1:{listener.getsockname()[1]}"}, "does not call other servers"),
            (HEATER, {"tank.kind": "os:system"}, "no kind of unit named"),
        ]:
            code, details = refusal(
                stub.CreateSession, pb.CreateSessionRequest(scenario=text, settings=to_struct(settings))
            )
            assert (code, message in details) == (StatusCode.INVALID_ARGUMENT, True), details
        with pytest.raises(BlockingIOError):
            listener.accept()


def series(edges, values, repeats=False):
    return {"hot_water": pb.Series(edges=pb.Numbers(values=edges), values=pb.Numbers(values=values), repeats=repeats)}


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"scenario": HEATER + "".join(f"[units.m{n}]\nkind = 'meter'\n" for n in range(46))}, "limit is 50 units"),
        ({"scenario": "#" * 1_000_001}, "1000000 characters"),
        ({"scenario": HEATER, "settings": to_struct({"simulation.max_substep": 0.1})}, "max_substep of 5 s"),
        ({"scenario": HEATER, "series": series([0, 0.01, 0.02], [0, 1], repeats=True)}, "a value a second"),
        ({"scenario": HEATER, "series": series([0, 5, 4], [0, 1])}, "edges that rise"),
        ({"scenario": HEATER, "series": series([0], [])}, "at least one value"),
        ({"scenario": HEATER, "weather": pb.Weather(latitude=1)}, "lacks ghi"),
        ({"scenario": "format = = 1"}, "not valid TOML"),
        ({}, "Give a kind, or a scenario"),
    ],
)
def test_models_past_a_limit_or_ill_formed_are_refused(stub, fields, message):
    assert message in refusal(stub.CreateSession, pb.CreateSessionRequest(**fields))[1]
