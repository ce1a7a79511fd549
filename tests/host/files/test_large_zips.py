import io
import struct
import zipfile

import pytest


def zip_of(entries):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for number in range(entries):
            archive.writestr(f"{number}.txt", "")
    return packed.getvalue()


@pytest.mark.parametrize("declared", [10_001, 1])
def test_a_zip_of_too_many_entries_is_refused_unopened(rao, monkeypatch, declared):
    data = bytearray(zip_of(10_001))
    struct.pack_into("<HH", data, len(data) - 14, declared, declared)
    monkeypatch.setattr(zipfile, "ZipFile", None)
    assert "network.uct: has more than 10000 entries" in rao.refuses(network=bytes(data))
