import sys

import pytest
from collecting import site_with

from nivogram.ingest.sources import start_sources
from nivogram.model.errors import InputError

HISTORIAN = {"url": "http://127.0.0.1:1", "bucket": "b"}
DEVICE = {"host": "127.0.0.1"}


@pytest.mark.parametrize(
    ("scada", "said"),
    [
        ({"influxdb": HISTORIAN | {"query": "DROP DATABASE b"}}, "only read"),
        ({"influxdb": HISTORIAN | {"query": "SELECT * INTO x FROM y WHERE $timeFilter"}}, "only read"),
        (
            {"influxdb": HISTORIAN | {"query": "SELECT * FROM y WHERE $timeFilter; DELETE FROM y"}},
            "only read",
        ),
        ({"influxdb": HISTORIAN | {"query": "SELECT * FROM y"}}, "needs $timeFilter"),
        ({"opcua": {"url": "opc.tcp://me:s3cret@127.0.0.1", "nodes": {"H": "i=1"}}}, "in the environment"),
        ({"modbus": DEVICE | {"registers": {"H": {"holding": 0, "coil": 1}}}}, "Keep one of the two"),
        ({"modbus": DEVICE | {"registers": {"H": {"coil": 1, "type": "int32"}}}}, "Leave out type"),
        ({"modbus": {"host": "127.0.0.1:502", "registers": {"H": {"coil": 1}}}}, "a key of its own"),
        ({"mqtt": DEVICE | {"topics": {"H": "plant/#"}}}, "without + or #"),
    ],
)
def test_a_source_that_could_write_or_cannot_work_is_refused_at_its_line(tmp_path, scada, said):
    with pytest.raises(InputError, match=r"site.yaml:\d+: scada\.") as refusal:
        site_with(tmp_path, scada)
    assert said in str(refusal.value)
    assert "s3cret" not in str(refusal.value)


def test_a_missing_extra_is_named_before_anything_starts(tmp_path, monkeypatch):
    monkeypatch.delitem(sys.modules, "nivogram.ingest.sources.modbus", raising=False)
    monkeypatch.setitem(sys.modules, "pymodbus.client", None)
    site = site_with(tmp_path, {"modbus": DEVICE | {"registers": {"H": {"coil": 1}}}})
    with pytest.raises(InputError, match=r'site.yaml:\d+: scada.modbus needs .*pip install "\.\[modbus\]"'):
        start_sources(site, print, tmp_path)
