import errno
import os
from pathlib import Path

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


def test_results_are_flushed_before_they_move_and_their_folders_after(tmp_path, monkeypatch):
    target = tmp_path / "maps" / "a.csv"
    flushed = set()
    monkeypatch.setattr(os, "fsync", lambda descriptor: flushed.add((os.fstat(descriptor).st_ino, target.exists())))
    write(OutputFolder(tmp_path), "whole")
    assert (target.stat().st_ino, False) in flushed
    assert {(folder.stat().st_ino, True) for folder in (target.parent, tmp_path)} <= flushed


def test_a_run_that_ends_while_its_results_move_finds_them_all_again(tmp_path, monkeypatch):
    replace = Path.replace

    def replace_all_but_the_report(source, target):
        if target.name == "report.html":
            raise KeyboardInterrupt
        return replace(source, target)

    def unfinished():
        with OutputFolder(tmp_path).staged(["a.sgy", "report.html"], "same") as stage:
            (stage / "a.sgy.part").write_text("hours of work")
            (stage / "report.html").touch()

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", replace_all_but_the_report)
        with pytest.raises(KeyboardInterrupt):
            unfinished()
    with OutputFolder(tmp_path).staged(["a.sgy", "report.html"], "same") as stage:
        assert (stage / "a.sgy.part").read_text() == "hours of work"
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.sgy", "report.html"]


def test_the_fingerprint_follows_every_input(tmp_path):
    inputs = (tmp_path / "wells.csv", tmp_path / "a.las")
    for path in inputs:
        path.write_text("1")
    output = OutputFolder(tmp_path / "out", inputs=inputs)
    fingerprints = {output.fingerprint("same")}
    for path in inputs:
        path.write_text("2")
        fingerprints.add(output.fingerprint("same"))
    assert len(fingerprints) == 3
