import errno

import pytest

from seisdl import InputError
from seisdl.io.outputs import OutputFolder


def write(output, text, failure=None):
    with output.staged(["maps/a.csv"]) as stage:
        (stage / "maps").mkdir()
        (stage / "maps" / "a.csv").write_text(text)
        if failure:
            raise failure


def test_a_full_disk_leaves_nothing(tmp_path):
    with pytest.raises(InputError, match="No space left"):
        write(OutputFolder(tmp_path / "new" / "out"), "half", OSError(errno.ENOSPC, "No space left on device"))
    assert list(tmp_path.iterdir()) == []


def test_a_missing_file_elsewhere_is_not_blamed_on_the_output_folder(tmp_path):
    with pytest.raises(InputError, match=r"labels\.npy: No such file"):
        write(OutputFolder(tmp_path), "half", FileNotFoundError(errno.ENOENT, "No such file", "labels.npy"))


def test_results_are_replaced_only_on_request(tmp_path):
    write(OutputFolder(tmp_path), "first")
    with pytest.raises(InputError, match="overwrite=true"):
        write(OutputFolder(tmp_path), "second")
    with pytest.raises(KeyboardInterrupt):
        write(OutputFolder(tmp_path, overwrite=True), "third", KeyboardInterrupt())
    assert (tmp_path / "maps" / "a.csv").read_text() == "first"
    write(OutputFolder(tmp_path, overwrite=True), "fourth")
    assert (tmp_path / "maps" / "a.csv").read_text() == "fourth"


def test_inputs_are_never_replaced(tmp_path):
    write(OutputFolder(tmp_path), "picks")
    with pytest.raises(InputError, match="input would be replaced"):
        write(OutputFolder(tmp_path, overwrite=True, inputs=(tmp_path / "maps" / "a.csv",)), "result")
