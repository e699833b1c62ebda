"""Each documented limit of the server, from both sides."""

import queue
import sys

import grpc
import pytest
from grpc import StatusCode

import heliostep as hs
from heliostep.client.wire import to_struct
from heliostep_proto import heliostep_pb2 as pb
from heliostep_proto.heliostep_pb2_grpc import SimulatorStub
from heliostep_server import limits
from heliostep_server.server import Access
from serving import ServerProcess
from support import first_text

HEATER = first_text("solar_water_heater")


def outcome(call, request):
    """The status and its message. Of a stream, only the first reply is awaited."""
    try:
        reply = call(request)
        if isinstance(reply, grpc.Call):
            next(reply)
            reply.cancel()
    except grpc.RpcError as error:
        return error.code(), error.details()
    return StatusCode.OK, ""


def padded(characters):
    return {"scenario": HEATER + "#" * (characters - len(HEATER))}


def with_units(count):
    more = count - HEATER.count("\nkind = ")
    return {"scenario": HEATER + "".join(f"[units.m{n}]\nkind = 'meter'\n" for n in range(more))}


def with_substep(seconds):
    return {"scenario": HEATER, "settings": to_struct({"simulation.max_substep": seconds})}


def repeating(interval):
    edges, values = pb.Numbers(values=[10 + interval * n for n in range(4)]), pb.Numbers(values=[0, 1, 0])
    return {"scenario": HEATER, "series": {"hot_water": pb.Series(edges=edges, values=values, repeats=True)}}


def with_key(length):
    return {"kind": "meter", "retry_key": "r" * length}


@pytest.mark.parametrize(
    ("fields", "allowed", "refused", "code"),
    [
        (padded, 1_000_000, 1_000_001, StatusCode.RESOURCE_EXHAUSTED),
        (with_units, 50, 51, StatusCode.RESOURCE_EXHAUSTED),
        (with_substep, 5, 4.99, StatusCode.RESOURCE_EXHAUSTED),
        (repeating, 1, 0.99, StatusCode.RESOURCE_EXHAUSTED),
        (with_key, 16, 15, StatusCode.INVALID_ARGUMENT),
        (with_key, 17, 1, StatusCode.INVALID_ARGUMENT),
    ],
)
def test_a_model_is_accepted_up_to_each_limit(stub, fields, allowed, refused, code):
    session = stub.CreateSession(pb.CreateSessionRequest(**fields(allowed)))
    stub.CloseSession(pb.SessionRequest(session=session.id))
    assert len(bytes.fromhex(session.id)) * 8 == 160
    assert outcome(stub.CreateSession, pb.CreateSessionRequest(**fields(refused)))[0] == code


def test_series_are_limited_whether_written_or_sent(stub):
    written = HEATER + "".join(f"[series.s{n}]\n" for n in range(51 - HEATER.count("[series.")))
    for fields in ({"scenario": written}, {"scenario": HEATER, "series": {f"s{n}": pb.Series() for n in range(51)}}):
        details = outcome(stub.CreateSession, pb.CreateSessionRequest(**fields))[1]
        assert "limit is 50 series in a scenario, and this would be 51" in details


@pytest.mark.parametrize(("step", "count"), [(1, 1_000_000), (86400, 11 * 365)])
def test_a_run_is_accepted_up_to_each_limit(stub, step, count):
    session = stub.CreateSession(pb.CreateSessionRequest(kind="meter")).id
    found = [
        outcome(stub.Run, pb.RunRequest(session=session, sequence=1, step=step, count=n))[0] for n in (count + 1, count)
    ]
    assert found == [StatusCode.RESOURCE_EXHAUSTED, StatusCode.OK]


def test_a_runs_replies_are_whole_rows_and_under_a_megabyte(stub):
    session = stub.CreateSession(pb.CreateSessionRequest(kind="meter"))
    width = 1 + len(session.description.outputs)
    replies = list(stub.Run(pb.RunRequest(session=session.id, sequence=1, step=1, count=60_000)))
    assert max(each.ByteSize() for each in replies) < 1e6
    assert {len(each.rows.values) % width for each in replies} == {0}
    assert [time for each in replies for time in each.rows.values[::width]] == list(range(1, 60_001))
    assert [each.HasField("reading") for each in replies] == [False] * (len(replies) - 1) + [True]


def test_a_request_is_read_up_to_32_megabytes(stub):
    session = stub.CreateSession(pb.CreateSessionRequest(kind="meter")).id
    request = pb.RestoreRequest(session=session, sequence=1, state=bytes(31_999_000))
    assert "not a saved Heliostep state" in outcome(stub.Restore, request)[1]
    request.state = bytes(32_000_000)
    assert outcome(stub.Restore, request)[0] == StatusCode.RESOURCE_EXHAUSTED


def test_a_long_message_is_cut_and_says_so(stub):
    short, long = (outcome(stub.DescribeKind, pb.DescribeKindRequest(kind="x" * n))[1] for n in (5, 50_000))
    assert not short.endswith(" ...")
    assert long.endswith(" ...")
    assert 3 * len(long) < 8192  # were every byte escaped


@pytest.mark.parametrize("token", ["t" * 15, "t" * 15 + "é", "t" * 8 + "\n" + "t" * 8])
def test_a_token_is_a_line_of_sixteen_ascii_characters(token):
    Access(token="t" * 16)
    with pytest.raises(hs.InvalidValueError, match="16 or more ASCII"):
        Access(token=token)


def test_the_limits_too_costly_to_reach_are_the_documented_ones():
    assert (limits.DATA_BYTES, limits.CALLS_AT_ONCE) == (10**9, 512)
    assert (limits.Limits().sessions, limits.Limits().idle_seconds) == (1000, 30 * 60)


@pytest.mark.slow
def test_data_and_calls_are_limited_over_all_sessions():
    request = pb.CreateSessionRequest(**padded(10_000))
    lowered = f"limits.DATA_BYTES, limits.CALLS_AT_ONCE = {2 * request.ByteSize()}, 4"
    program = f"from heliostep_server import limits; {lowered}; from heliostep.cli import main; main()"
    with (
        ServerProcess(command=(sys.executable, "-c", program)) as process,
        grpc.insecure_channel(process.address) as channel,
    ):
        stub = SimulatorStub(channel)
        first, second = (stub.CreateSession(request).id for _ in range(2))
        assert "bytes of all sessions' data" in outcome(stub.CreateSession, pb.CreateSessionRequest(kind="tap"))[1]
        stub.CloseSession(pb.SessionRequest(session=first))
        assert outcome(stub.CreateSession, request)[0] == StatusCode.OK

        feeds = [queue.SimpleQueue() for _ in range(5)]
        streams = []
        try:
            for feed in feeds:
                feed.put(pb.StepRequest(session=second, sequence=1, step=60))
                streams.append(stub.StepStream(iter(feed.get, None)))
                if len(streams) <= 4:
                    next(streams[-1])
            assert outcome(next, streams[-1])[0] == StatusCode.RESOURCE_EXHAUSTED
        finally:
            for feed in feeds:
                feed.put(None)
