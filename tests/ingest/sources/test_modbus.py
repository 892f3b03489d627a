import socketserver
import threading

import pytest
from collecting import collecting, until
from controllers import modbus_server
from servers import free_port

pytest.importorskip("pymodbus")

# 0x40490FDB is pi in IEEE 754 single precision, and 0x7FC00000 is not a number.
TABLES = [False, True], [True], [0x4049, 0x0FDB, 0xFFFE, 0b100, 0x0001, 0x0002, 0x7FC0, 0], [512]
PI = 3.1415927410125732


def device(port, registers, **more):
    settings = {"host": "127.0.0.1", "port": port, "device": 7, "every": "0.05 s", "registers": registers}
    return {"modbus": settings | more}


def test_each_type_is_decoded_from_as_few_requests_as_there_are_tables_and_all_only_read(tmp_path):
    registers = {
        "pi": {"holding": 0, "type": "float32"},
        "below": {"holding": 2, "type": "int16"},
        "bit": {"holding": 3, "bit": 2},
        "other bit": {"holding": 3, "bit": 1},
        "meter": {"holding": 4, "type": "uint32"},
        "raw": {"input": 0},
        "coil": {"coil": 1},
        "contact": {"discrete": 0},
    }
    port = free_port()
    with (
        modbus_server(port, *TABLES) as requests,
        collecting(tmp_path, device(port, registers)) as (store, _),
    ):
        until(lambda: store.rows)
    assert [store.values(tag)[0] for tag in registers] == [PI, -2, 1, 0, 65538, 512, 1, 1]
    assert [request.function_code for request in requests] == [1, 2, 3, 4] * len(store.values("pi"))


def test_a_wrong_address_or_a_dead_sensor_costs_only_its_own_tag(tmp_path):
    registers = {"swapped": {"holding": 4, "type": "int32"}, "a": {"input": 0}, "absent": {"input": 1}}
    registers["dead"] = {"holding": 0, "type": "float32"}
    port, tables = free_port(), [*TABLES[:2], [0, 0x7FC0, 0, 0, 1, 2], [512]]
    scada = device(port, registers, word_order="little")
    with modbus_server(port, *tables), collecting(tmp_path, scada) as (store, health):
        absent, dead = until(lambda: health().problems)
    assert {(tag, value) for tag, _, value in store.rows} == {("swapped", 0x20001), ("a", 512)}
    assert absent.startswith("absent is refused as an illegal address")
    assert dead.startswith('dead is "nan", not a number')


def test_a_device_that_restarts_is_read_again(tmp_path):
    port = free_port()
    with collecting(tmp_path, device(port, {"raw": {"input": 0}})) as (store, health):
        for value in (1, 2):
            until(lambda: health().problems and not health().connected)
            with modbus_server(port, *TABLES[:3], [value]):
                until(lambda: health().connected)
            assert store.values("raw")[-1] == value


def test_an_answer_that_is_too_short_is_no_value(tmp_path):
    class OneRegister(socketserver.StreamRequestHandler):
        def handle(self):
            # A request begins with its number, the protocol, a length, the device and the function.
            while request := self.rfile.read(12):
                self.wfile.write(request[:4] + b"\0\5" + request[6:8] + b"\2\x40\x49")

    with socketserver.TCPServer(("127.0.0.1", 0), OneRegister) as server:
        threading.Thread(target=server.handle_request, daemon=True).start()
        scada = device(server.server_address[1], {"pi": {"holding": 0, "type": "float32"}})
        with collecting(tmp_path, scada) as (store, health):
            assert "1 of 2 registers" in until(lambda: health().problems)[0]
    assert not store.rows
