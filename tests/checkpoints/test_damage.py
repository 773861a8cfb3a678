import io
import zipfile
from pathlib import Path

import pytest
import torch

import seisdl
from seisdl.tasks import Segmenter

SHIPPED = Path(seisdl.__file__).parent / "weights" / "faults.ckpt"


@pytest.mark.parametrize("length", [1, 2**16])
def test_zeroed_weights_are_refused(tmp_path, length):
    contents = bytearray(SHIPPED.read_bytes())
    with zipfile.ZipFile(SHIPPED) as archive:
        start = max(archive.infolist(), key=lambda entry: entry.file_size).header_offset + 1000
    assert any(contents[start : start + length])
    contents[start : start + length] = bytes(length)
    (tmp_path / "model.ckpt").write_bytes(contents)
    with pytest.raises(seisdl.InputError, match=r"model\.ckpt: cut short, damaged"):
        seisdl.load(tmp_path / "model.ckpt")
    with pytest.raises(seisdl.InputError, match="damaged"):
        Segmenter.load_from_checkpoint(io.BytesIO(contents))


def test_weights_that_are_marked_as_a_folder_are_refused(tmp_path):
    contents = bytearray(SHIPPED.read_bytes())
    entry = contents.rindex(b"PK\x01\x02", 0, contents.rindex(b"/data/0"))
    contents[entry + 38] ^= 0x10
    (tmp_path / "model.ckpt").write_bytes(contents)
    with pytest.raises(seisdl.InputError, match="damaged"):
        seisdl.load(tmp_path / "model.ckpt")


def test_a_checkpoint_without_checksums_opens(tmp_path):
    torch.serialization.set_crc32_options(False)
    try:
        torch.save(torch.load(SHIPPED, weights_only=True), tmp_path / "model.ckpt")
    finally:
        torch.serialization.set_crc32_options(True)
    opened = Segmenter.load_from_checkpoint(io.BytesIO((tmp_path / "model.ckpt").read_bytes()))
    torch.testing.assert_close(opened.state_dict(), seisdl.load(SHIPPED).state_dict())
