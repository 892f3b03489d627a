"""The OPC UA server of asyncua and the Modbus server of pymodbus, on 127.0.0.1 and in a thread."""

import asyncio
from contextlib import contextmanager
from threading import Thread


@contextmanager
def event_loop():
    """Gives a function that runs a coroutine in the background, and returns its result."""
    loop = asyncio.new_event_loop()
    thread = Thread(target=loop.run_forever, daemon=True)
    thread.start()
    try:
        yield lambda coroutine: asyncio.run_coroutine_threadsafe(coroutine, loop).result(60)
    finally:
        loop.call_soon_threadsafe(loop.stop)
        thread.join()
        loop.close()


@contextmanager
def modbus_server(port, coils, discrete, holding, inputs):
    """Device 7, with each table from address 0. Gives the list of the requests that it gets."""
    from pymodbus.server import ModbusTcpServer
    from pymodbus.simulator import DataType, SimData, SimDevice

    bits = ([SimData(0, values=values, datatype=DataType.BITS)] for values in (coils, discrete))
    words = ([SimData(0, values=values, datatype=DataType.REGISTERS)] for values in (holding, inputs))
    requests = []

    def trace(sending, message):
        requests.extend([] if sending else [message])
        return message

    async def start():
        server = ModbusTcpServer(SimDevice(7, (*bits, *words)), address=("127.0.0.1", port), trace_pdu=trace)
        await server.serve_forever(background=True)
        return server

    with event_loop() as run:
        server = run(start())
        try:
            yield requests
        finally:
            run(server.shutdown())


@contextmanager
def opcua_server(port, values, prepare=None, **options):
    """A node `ns=2;s=NAME` for each value. `prepare` is awaited with the server before it starts."""
    from asyncua import Server, ua

    async def start():
        server = Server(**options)
        await server.init()
        server.set_endpoint(f"opc.tcp://127.0.0.1:{port}")
        space = await server.register_namespace("plant")
        for name, value in values.items():
            plain = value.Value.Value if isinstance(value, ua.DataValue) else value
            node = await server.nodes.objects.add_variable(ua.NodeId(name, space), name, plain)
            await node.write_value(value)
        if prepare:
            await prepare(server)
        await server.start()
        return server

    with event_loop() as run:
        server = run(start())
        try:
            yield
        finally:
            run(server.stop())
