import errno
import os
import shutil
from pathlib import Path
from types import SimpleNamespace

import pytest

from seisdl import InputError
from seisdl.io.outputs import OutputFolder
from seisdl.reporting.page import Report, write_report


def write(output, text, failure=None, files=("maps/a.csv",), names=None):
    with output.staged([*(names or files), "report.html"]) as stage:
        for name in files:
            (stage / name).parent.mkdir(exist_ok=True, parents=True)
            (stage / name).write_text(text)
        write_report(stage / "report.html", Report("Results"), "")
        if failure:
            raise failure


def test_a_full_disk_leaves_nothing(tmp_path):
    with pytest.raises(InputError, match="No space left"):
        write(OutputFolder(tmp_path / "new" / "out"), "half", OSError(errno.ENOSPC, "No space left on device"))
    assert list(tmp_path.iterdir()) == []


def test_a_missing_file_elsewhere_is_not_blamed_on_the_output_folder(tmp_path, monkeypatch):
    failure = FileNotFoundError(errno.ENOENT, "No such file", "labels.npy")
    with pytest.raises(FileNotFoundError):  # this test counts as the user's own code
        write(OutputFolder(tmp_path), "half", failure)
    monkeypatch.setattr("seisdl.io.outputs.is_from_own_code", lambda error: False)
    with pytest.raises(InputError, match=r"labels\.npy: No such file"):
        write(OutputFolder(tmp_path), "half", failure)


def test_a_full_disk_is_not_blamed_on_the_source_of_a_copy(tmp_path):
    failure = OSError(errno.ENOSPC, "No space left", "/elsewhere/tmp123", None, str(tmp_path / ".partial" / "a"))
    with pytest.raises(InputError, match=f"^{tmp_path}: cannot write the results: No space left. Free some space"):
        write(OutputFolder(tmp_path), "half", failure)


def test_a_full_temporary_folder_is_named(tmp_path, monkeypatch):
    if not Path("/dev/shm").is_dir() or Path("/dev/shm").stat().st_dev == tmp_path.stat().st_dev:
        pytest.skip("there is no second file system")
    monkeypatch.setattr("tempfile.tempdir", "/dev/shm")
    monkeypatch.setattr(shutil, "disk_usage", lambda path: SimpleNamespace(free=int(path != "/dev/shm")))
    with pytest.raises(InputError, match=r"^/dev/shm: No space left.*TMPDIR"):
        write(OutputFolder(tmp_path), "half", OSError(errno.ENOSPC, "No space left"))


def files_of(folder):
    return sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file())


@pytest.mark.parametrize("overwrite", [False, True])
@pytest.mark.parametrize(
    ("own_file", "result", "name"),
    [
        ("horizons/Top.csv", "horizons/Top.csv", "horizons/Top.csv"),
        ("horizons/Top.txt", "horizons/Top.csv", "horizons/Top.csv"),
        ("charisma/all.txt", "charisma/Top.dat", "charisma/Top.dat"),
        ("ties/A-1.csv", "ties/A-1.csv", "ties"),
        ("units.sgy", "units.sgy", "units.sgy"),
        ("report.html", "units.sgy", "units.sgy"),
    ],
)
def test_a_users_file_is_never_replaced_nor_is_that_advised(tmp_path, overwrite, own_file, result, name):
    write(OutputFolder(tmp_path, job="training"), "weights", files=["model.ckpt"])
    (tmp_path / own_file).parent.mkdir(exist_ok=True)
    (tmp_path / own_file).write_text("a week of picking")
    before = files_of(tmp_path)
    with pytest.raises(InputError, match=own_file.partition("/")[0]) as refusal:
        write(OutputFolder(tmp_path, overwrite or name == "ties"), "result", files=[result], names=[name])
    assert "overwrite=true" not in str(refusal.value)
    assert (tmp_path / own_file).read_text() == "a week of picking"
    assert files_of(tmp_path) == before


def test_a_users_copy_of_a_config_is_not_a_result(tmp_path):
    (tmp_path / "config.yaml").write_text("task: gas\noutput_dir: .\noverwrite: true\ntrainer: {}\n")
    with pytest.raises(InputError, match="never replaced"):
        write(OutputFolder(tmp_path, overwrite=True, job="training"), "new", files=["config.yaml"])


def test_a_result_that_the_user_has_edited_is_theirs(tmp_path):
    write(OutputFolder(tmp_path), "1040" * 2_000_000)
    edited = "1040" * 20_000 + "1044" + "1040" * 1_979_999
    (tmp_path / "maps" / "a.csv").write_text(edited)
    with pytest.raises(InputError, match="changed since"):
        write(OutputFolder(tmp_path, overwrite=True), "again")
    write(OutputFolder(tmp_path, overwrite=True), "other", files=["b.sgy"])
    assert (tmp_path / "maps" / "a.csv").read_text() == edited


def test_the_replaced_runs_other_files_go_and_all_else_stays(tmp_path):
    first = tmp_path / "first"
    write(OutputFolder(first, job="training"), "tie", files=["model.ckpt", "ties/A.csv", "ties/B.csv"])
    write(OutputFolder(first, True), "map", files=["a.sgy", "b.sgy", "maps/<b>--> Top.csv", "horizons/Top.csv"])
    folder = Path(shutil.copytree(first, tmp_path / "copy", copy_function=shutil.copy))
    (folder / "horizons" / "notes.txt").write_text("mine")
    assert "<b>" not in (folder / "report.html").read_text()

    write(OutputFolder(folder, True, inputs=(folder / "a.sgy",)), "new", files=["c.sgy"])
    staying = ["a.sgy", "c.sgy", "horizons/notes.txt", "model.ckpt", "report.html"]
    assert files_of(folder) == [*staying, "ties/A.csv", "ties/B.csv"]
    assert not (folder / "maps").exists()
    write(OutputFolder(folder, True, job="training"), "new", files=["model.ckpt", "ties/A.csv"])
    assert files_of(folder) == [*staying, "ties/A.csv"]


def test_results_that_were_moved_behind_a_link_are_not_removed(tmp_path):
    write(OutputFolder(tmp_path / "out"), "picks", files=["horizons/Top.csv"])
    (tmp_path / "out" / "horizons").rename(tmp_path / "picks")
    (tmp_path / "out" / "horizons").symlink_to(tmp_path / "picks")
    write(OutputFolder(tmp_path / "out", overwrite=True), "other", files=["a.sgy"])
    assert (tmp_path / "picks" / "Top.csv").read_text() == "picks"


def test_a_list_of_results_reaches_no_file_outside_its_folder(tmp_path):
    out = tmp_path / "out"
    write(OutputFolder(out), "same", files=["a.csv"])
    (tmp_path / "a.csv").write_text("same")
    (out / "report.html").write_text((out / "report.html").read_text().replace('"a.csv"', '"../a.csv"'))
    write(OutputFolder(out, overwrite=True), "new", files=["b.csv"])
    assert (tmp_path / "a.csv").exists()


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


def write_zarr(output, text, chunks=("0", "1")):
    write(output, text, files=[f"a.zarr/{name}" for name in ("zarr.json", *chunks)], names=["a.zarr"])


def test_a_zarr_folder_is_replaced_and_removed_whole(tmp_path):
    write_zarr(OutputFolder(tmp_path / "first"), "first")
    folder = Path(shutil.copytree(tmp_path / "first", tmp_path / "copy", copy_function=shutil.copy))
    with pytest.raises(InputError, match=r"a\.zarr already exists.*overwrite=true"):
        write_zarr(OutputFolder(folder), "second")
    write_zarr(OutputFolder(folder, overwrite=True), "second", chunks=["1"])
    assert files_of(folder) == ["a.zarr/1", "a.zarr/zarr.json", "report.html"]
    assert (folder / "a.zarr" / "1").read_text() == "second"
    write(OutputFolder(folder, overwrite=True), "third", files=["a.npy"])
    assert sorted(path.name for path in folder.iterdir()) == ["a.npy", "report.html"]


@pytest.mark.parametrize("changed", ["notes.txt", "zarr.json", "1"])
def test_a_zarr_folder_that_the_user_has_changed_is_theirs(tmp_path, changed):
    write_zarr(OutputFolder(tmp_path), "ours")
    (tmp_path / "a.zarr" / changed).write_text("mine")
    before = files_of(tmp_path)
    with pytest.raises(InputError, match=r"a\.zarr already exists.*never replaced"):
        write_zarr(OutputFolder(tmp_path, overwrite=True), "again")
    write(OutputFolder(tmp_path, overwrite=True), "other", files=["b.npy"])
    assert files_of(tmp_path) == sorted([*before, "b.npy"])


def test_a_zarr_input_is_never_replaced_or_written_into(tmp_path):
    write_zarr(OutputFolder(tmp_path), "first", chunks=["c/0"])
    inputs = (tmp_path / "a.zarr",)
    with pytest.raises(InputError, match="input would be replaced"):
        write_zarr(OutputFolder(tmp_path, True, inputs), "second")
    with pytest.raises(InputError, match="inside the input volume"):
        write(OutputFolder(tmp_path / "a.zarr" / "new" / "out", True, inputs), "second")
    output = OutputFolder(tmp_path, True, inputs)
    write(output, "second", files=["b.npy"])
    assert files_of(tmp_path) == ["a.zarr/c/0", "a.zarr/zarr.json", "b.npy", "report.html"]

    fingerprint = output.fingerprint("same")
    (tmp_path / "a.zarr" / "c" / "0").write_text("other")
    assert output.fingerprint("same") != fingerprint
