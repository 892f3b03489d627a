"""A Modbus TCP device, read at intervals with function codes 1 to 4 and no others."""

from __future__ import annotations

import logging
import struct
from collections.abc import Mapping, Sequence

from pymodbus.client import ModbusTcpClient

from nivogram.ingest.sources.outlet import Outlet
from nivogram.model.scada import Modbus, Register

_LAYOUTS = {"uint16": ">H", "int16": ">h", "uint32": ">I", "int32": ">i", "float32": ">f", "float64": ">d"}
_TIMEOUT = 3.0
#: The most registers that one answer can hold.
_LONGEST_BLOCK = 125
_REFUSALS = {1: "an illegal function", 2: "an illegal address", 10: "no path to it", 11: "no answer from it"}

# It logs each attempt to connect. The source's health says the same once.
logging.getLogger("pymodbus").setLevel(logging.CRITICAL)

#: Tags whose addresses follow on, and so take one request.
Block = Mapping[str, Register]


def name(settings: Modbus) -> str:
    return f"{settings.host}:{settings.port}/{settings.device}"


def collect(settings: Modbus, outlet: Outlet) -> None:
    blocks = _blocks(settings.registers)
    with ModbusTcpClient(settings.host, port=settings.port, timeout=_TIMEOUT, retries=0) as client:
        for _ in outlet.beats(settings.every):
            values: dict[str, float] = {}
            problems: list[str] = []
            for block in blocks:
                _read(client, settings, block, values, problems)
            outlet.polled(values, problems)


def _blocks(registers: Mapping[str, Register]) -> list[Block]:
    """A gap is never bridged, for devices refuse addresses that they do not have."""
    blocks: list[dict[str, Register]] = []
    table, start, end = "", 0, 0
    for tag, register in sorted(registers.items(), key=lambda item: (item[1].table, item[1].address)):
        if register.table != table or register.address > end or _end(register) - start > _LONGEST_BLOCK:
            blocks.append({})
            table, start, end = register.table, register.address, 0
        blocks[-1][tag] = register
        end = max(end, _end(register))
    return list(blocks)


def _end(register: Register) -> int:
    return register.address + struct.calcsize(_LAYOUTS[register.type]) // 2


def _read(
    client: ModbusTcpClient, settings: Modbus, block: Block, values: dict[str, float], problems: list[str]
) -> None:
    first = next(iter(block.values()))
    read = {
        "coil": client.read_coils,
        "discrete": client.read_discrete_inputs,
        "holding": client.read_holding_registers,
        "input": client.read_input_registers,
    }[first.table]
    start = first.address
    count = max(map(_end, block.values())) - start
    answer = read(start, count=count, device_id=settings.device)
    words = () if answer.isError() else answer.registers or answer.bits
    if len(words) >= count:
        for tag, register in block.items():
            own = words[register.address - start : _end(register) - start]
            values[tag] = _decoded(own, register, settings)
    elif len(block) > 1:  # one wrong address must not cost its neighbours
        for tag, register in block.items():
            _read(client, settings, {tag: register}, values, problems)
    elif not answer.isError():
        problems.append(f"{next(iter(block))} comes with {len(words)} of {count} registers. Check its type.")
    else:
        why = _REFUSALS.get(answer.exception_code, f"exception {answer.exception_code}")
        problems.append(f"{next(iter(block))} is refused as {why}. Check device, and count addresses from 0.")


def _decoded(words: Sequence[int], register: Register, settings: Modbus) -> float:
    if register.bit is not None:
        return words[0] >> register.bit & 1
    high_first = words if settings.word_order == "big" else words[::-1]
    return float(struct.unpack(_LAYOUTS[register.type], struct.pack(f">{len(words)}H", *high_first))[0])
