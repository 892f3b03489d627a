import json
import subprocess

import pandas as pd
import pytest
from collecting import Store, collecting, until
from servers import Mosquitto, certificate_for_loopback

publish = pytest.importorskip("paho.mqtt.publish")

TOPICS = {"H": "r/level", "Q": {"topic": "station", "value": "pump.flow", "time": "at"}}


def scada(broker, **more):
    return {"mqtt": {"host": "127.0.0.1", "port": broker.port, "topics": TOPICS} | more}


def send(broker, *messages, retain=False):
    publish.multiple([(topic, text, 1, retain) for topic, text in messages], "127.0.0.1", broker.port)


def flow(value, at):
    return "station", json.dumps({"pump": {"flow": value}, "at": at})


def test_messages_are_read_and_again_after_the_broker_restarts(tmp_path):
    with Mosquitto(tmp_path) as broker:
        send(broker, ("r/level", "9.9"), retain=True)  # of unknown age
        with collecting(tmp_path, scada(broker), timezone="Europe/Oslo") as (store, health):
            until(lambda: health().connected)
            stamps = [1772445600, 1772445601000, "2026-03-02T10:00:02Z", "2026-03-02 11:00:03"]
            send(broker, ("r/level", "2.5"), *(flow(*each) for each in enumerate(stamps)), ("station", "{"))
            assert until(lambda: health().problems)[0].startswith("Q has no pump.flow in the message")
            broker.stop()
            until(lambda: not health().connected)
            broker.start()
            until(lambda: health().connected)
            send(broker, ("r/level", "ON"))
            until(lambda: len(store.values("H")) == 2)
    assert store.values("H") == [2.5, 1]
    assert store.values("Q") == [0, 1, 2, 3]
    assert store.times("Q") == list(pd.date_range("2026-03-02 10:00Z", periods=4, freq="s"))


def test_timed_messages_outlast_a_failing_store_and_a_restart_of_the_service(tmp_path):
    store = Store()
    store.broken = True
    with Mosquitto(tmp_path) as broker:
        with collecting(tmp_path, scada(broker), store) as (_, health):
            until(lambda: health().connected)
            send(broker, flow(0, 0))
            until(lambda: health().problems)
        send(broker, ("r/level", "2.5"), *(flow(second, second) for second in range(1, 100)))
        with collecting(tmp_path, scada(broker)) as (store, _):
            until(lambda: len(store.rows) >= 100)
    assert store.values("Q") == list(range(100))
    assert store.values("H") == []  # it would have had the time of the restart


def test_the_login_and_the_authority_come_from_the_environment(tmp_path, monkeypatch):
    users, (certificate, key) = tmp_path / "users", certificate_for_loopback(tmp_path)
    subprocess.run(["mosquitto_passwd", "-b", "-c", users, "reader", "s3cret"], check=True)
    monkeypatch.setenv("MQTT_USERNAME", "reader")
    monkeypatch.setenv("MQTT_PASSWORD", "wrong")
    broker = Mosquitto(tmp_path, f"password_file {users}\nkeyfile {key}\ncertfile {certificate}")
    with broker, collecting(tmp_path, scada(broker, tls=True)) as (_, health):
        assert "CERTIFICATE_VERIFY_FAILED" in until(lambda: health().problems)[0]
        monkeypatch.setenv("MQTT_CA_CERT", str(certificate))
        until(lambda: "Not authorized. Check MQTT_USERNAME" in health().problems[0])
        monkeypatch.setenv("MQTT_PASSWORD", "s3cret")
        until(lambda: health().connected)
