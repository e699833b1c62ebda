"""Running a server: access, expiry, restarts and crashes."""

import datetime
import ipaddress
import time

import grpc
import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

import heliostep as hs
from heliostep_proto import heliostep_pb2 as pb
from heliostep_proto.heliostep_pb2_grpc import SimulatorStub
from heliostep_server.server import Access
from serving import ServerProcess
from support import first_example, heliostep

CHARGE = {"source_temperature": 70, "source_mass_flow": 0.03}
TOKEN = "a-token-for-this-test"


def write_certificate(folder):
    key, name = ec.generate_private_key(ec.SECP256R1()), x509.Name.from_rfc4514_string("CN=test")
    now, day = datetime.datetime.now(datetime.UTC), datetime.timedelta(days=1)
    loopback = x509.SubjectAlternativeName([x509.IPAddress(ipaddress.ip_address("127.0.0.1"))])
    builder = x509.CertificateBuilder(name, name, key.public_key(), 1, now - day, now + day).add_extension(
        loopback, False
    )
    pem = serialization.Encoding.PEM
    (folder / "cert.pem").write_bytes(builder.sign(key, hashes.SHA256()).public_bytes(pem))
    (folder / "key.pem").write_bytes(
        key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    )
    return folder / "cert.pem", folder / "key.pem"


def wait_for(process, text, count=1):
    for _ in range(600):
        if process.log().count(text) >= count:
            return
        time.sleep(0.05)
    pytest.fail(process.log())


def test_tls_and_a_token(tmp_path):
    certificate, key = write_certificate(tmp_path)
    (tmp_path / "token").write_text(TOKEN + "\r\n")
    options = ["--tls-cert", certificate, "--tls-key", key, "--token-file", tmp_path / "token"]
    with ServerProcess(*options) as process, hs.connect(process.address, token=TOKEN, ca_file=certificate) as server:
        tank = server.create("pcm_tank")
        before = tank.save()
        with pytest.raises(hs.AccessError):
            hs.connect(process.address, token=TOKEN + "x", ca_file=certificate)
        with pytest.raises(hs.NoReplyError):
            hs.connect(process.address, token=TOKEN, retries=0)  # in plain text
        with grpc.secure_channel(process.address, grpc.ssl_channel_credentials(certificate.read_bytes())) as channel:
            stub, known = SimulatorStub(channel), {"session": tank.session_id}
            step = pb.StepRequest(**known, sequence=1, step=1)
            for call in (
                lambda: stub.Step(step),
                lambda: list(stub.StepStream(iter([step]))),
                lambda: list(stub.Run(pb.RunRequest(**known, sequence=1, step=1, count=1))),
                lambda: stub.CloseSession(pb.SessionRequest(**known)),
            ):
                with pytest.raises(grpc.RpcError) as caught:
                    call()
                assert caught.value.code() == grpc.StatusCode.UNAUTHENTICATED
        assert tank.save() == before
        assert TOKEN not in process.log()


@pytest.mark.parametrize("host", ["0.0.0.0", "::", ""])
def test_off_loopback_it_demands_tls_and_a_token(host, tmp_path):
    """Only the settings are checked here: nothing listens."""
    tls = {"certificate": tmp_path, "key": tmp_path}
    for partial in ({}, tls, {"token": TOKEN}):
        with pytest.raises(hs.InvalidValueError, match="--insecure"):
            Access(host, **partial)
    assert Access(host, insecure=True).host == Access(host, token=TOKEN, **tls).host == host


def test_a_port_in_use_is_an_error(process, tmp_path):
    assert "the port is in use" in heliostep("serve", "--port", process.port, cwd=tmp_path, expect=2).stderr


def test_sessions_are_limited_and_expire():
    with ServerProcess("--max-sessions", 2, "--idle-timeout", 2) as process, hs.connect(process.address) as server:
        first, _second = server.create("tap"), server.create("tap")
        with pytest.raises(hs.LimitError, match="limit is 2 live sessions"):
            server.create("tap")
        wait_for(process, "expired", count=2)
        with pytest.raises(hs.SessionLostError):
            first.step(60)
        assert server.create("tap").time == 0


@pytest.mark.slow
def test_sessions_survive_idleness_and_a_restart_but_a_crash_is_told(tmp_path):
    local, house = hs.PcmTank(), hs.load(first_example("house"))
    with ServerProcess("--state-dir", tmp_path, "--idle-timeout", 0.2) as first:
        server = hs.connect(first.address)
        tank, remote_house = server.create("pcm_tank"), server.load(first_example("house"))
        assert tank.step(600, CHARGE) == local.step(600, CHARGE)
        wait_for(first, "written to disk at sequence number 1")
        assert tank.step(600) == local.step(600)
        assert remote_house.step(43200) == house.step(43200)

    with ServerProcess("--state-dir", tmp_path, port=first.port) as second:
        with grpc.insecure_channel(second.address) as channel:  # a repeat is still known for one
            assert (
                SimulatorStub(channel).Step(pb.StepRequest(session=tank.session_id, sequence=2, step=600)).time == 1200
            )
        assert remote_house.step(3600) == house.step(3600)
        assert tank.step(600) == local.step(600)
        saved = tank.save()
        tank.step(600)
        second.process.kill()

    with ServerProcess("--state-dir", tmp_path, port=first.port), server:
        with pytest.raises(hs.StateError):
            tank.restore(hs.Pump().save())
        with pytest.raises(hs.SessionLostError, match="restore your last save"):
            tank.step(600)
        tank.restore(saved)
        assert tank.step(600) == local.step(600)
