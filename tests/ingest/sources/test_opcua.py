import threading

import pytest
from collecting import collecting, until
from controllers import opcua_server
from servers import free_port

ua = pytest.importorskip("asyncua").ua


def endpoint(port, *names):
    nodes = {name: f"ns=2;s={name}" for name in names}
    return {"opcua": {"url": f"opc.tcp://127.0.0.1:{port}", "every": "0.05 s", "nodes": nodes}}


def test_good_values_are_read_and_again_after_a_restart(tmp_path):
    port, threads = free_port(), set(threading.enumerate())
    doubtful = ua.DataValue(ua.Variant(9.0), ua.StatusCode(ua.StatusCodes.UncertainSensorNotAccurate))
    values = {"H": 2.5, "Run": True, "Mode": "STOP", "Doubtful": doubtful}
    with collecting(tmp_path, endpoint(port, *values, "Absent")) as (store, health):
        with opcua_server(port, values):
            until(lambda: health().connected)
            problems = health().problems
        assert {(tag, value) for tag, _, value in store.rows} == {("H", 2.5), ("Run", 1), ("Mode", 0)}
        until(lambda: not health().connected)
        with opcua_server(port, {"H": 3.5}):
            until(lambda: 3.5 in store.values("H"))
    assert problems == (
        "Doubtful is UncertainSensorNotAccurate, so it is left out.",
        "Absent is BadNodeIdUnknown, so it is left out.",
    )
    assert not [thread for thread in set(threading.enumerate()) - threads if "asyncio_" not in thread.name]


def test_the_login_and_the_encryption_come_from_the_environment(tmp_path, monkeypatch):
    from asyncua.crypto.cert_gen import setup_self_signed_certificate
    from asyncua.crypto.permission_rules import User, UserRole
    from cryptography.x509.oid import ExtendedKeyUsageOID

    class Users:
        def get_user(self, iserver, username=None, password=None, certificate=None):
            return User(UserRole.User) if (username, password) == ("reader", "s3cret") else None

    async def secure(server):
        uses = [ExtendedKeyUsageOID.CLIENT_AUTH, ExtendedKeyUsageOID.SERVER_AUTH]
        for side, uri in (("server", server.get_application_uri()), ("client", "urn:nivogram")):
            files = tmp_path / f"{side}.pem", tmp_path / f"{side}.der"
            await setup_self_signed_certificate(*files, uri, "127.0.0.1", uses, {})
        await server.load_certificate(tmp_path / "server.der")
        await server.load_private_key(tmp_path / "server.pem")
        server.set_security_policy([ua.SecurityPolicyType.Basic256Sha256_SignAndEncrypt])

    files = ",".join(str(tmp_path / name) for name in ("client.der", "client.pem", "server.der"))
    monkeypatch.setenv("OPCUA_SECURITY", f"Basic256Sha256,SignAndEncrypt,{files}")
    monkeypatch.setenv("OPCUA_USERNAME", "reader")
    monkeypatch.setenv("OPCUA_PASSWORD", "wrong")
    port = free_port()
    server = opcua_server(port, {"H": 2.5}, secure, user_manager=Users())
    with server, collecting(tmp_path, endpoint(port, "H")) as (store, health):
        assert "BadUserAccessDenied" in until(lambda: health().problems)[0]
        monkeypatch.setenv("OPCUA_PASSWORD", "s3cret")
        assert until(lambda: store.values("H"))[0] == 2.5
