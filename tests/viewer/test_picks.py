from dataclasses import replace

import numpy as np
import pytest

from seisdl import InputError
from seisdl.io import Survey, read_horizons
from seisdl.io.pick_edits import PICKED
from seisdl.viewer.picking import LinePicker
from seisdl.viewer.picks import NewPicks, Picks
from seisdl.viewer.snapping import followed, snapped

BROUGHT = "inline,crossline,time_ms\n10,200,600\n10,202,604\n10,204,608\n"


def opened(awkward, *paths):
    return Picks(paths, awkward.geometry, None, None)


def on_inline(awkward, picks, row):
    return LinePicker(Survey(awkward.path), picks, 0, row)


def one(row, column, time_ms):
    return NewPicks(np.array([row]), np.array([column]), np.array([time_ms]))


@pytest.mark.parametrize(("polarity", "below_ms"), [(1, 0), (-1, 130)])
def test_a_click_snaps_between_samples(awkward, tmp_path, polarity, below_ms):
    picks = opened(awkward, tmp_path)
    true_ms = awkward.peak_ms[1, 7] + below_ms
    on_inline(awkward, picks, 1).pick("A", 7, true_ms + 9, polarity)
    assert picks.map_of("A")[1, 7] == pytest.approx(true_ms, abs=0.3)


def test_without_snapping_a_click_stays_and_a_clipped_peak_has_its_middle():
    clipped = np.array([0, -1, 0, 1, 1, 1, 1, 0, -1, 0.0])
    assert snapped(clipped, 2.3, 0, reach=4) == 2.3
    assert snapped(clipped, 2.3, 1, reach=4) == 4.5


@pytest.mark.parametrize(("first", "last"), [(0, 39), (39, 0)])
def test_filling_follows_a_curve_past_a_brighter_reflection_and_a_hole(awkward, tmp_path, first, last):
    picks = opened(awkward, tmp_path)
    picker = on_inline(awkward, picks, 3)
    picker.pick("A", first, awkward.peak_ms[3, first], 1)
    picker.pick("A", last, awkward.peak_ms[3, last], 1, from_trace=first)
    expected = np.where(awkward.geometry.live[3], awkward.peak_ms[3], np.nan)
    np.testing.assert_allclose(picks.map_of("A")[3], expected, atol=0.5)


def test_filling_reaches_a_click_however_steep_and_through_muted_traces():
    assert followed(np.zeros((2, 50)), 0, 49, 1).tolist() == [0, 49]
    assert followed(np.zeros((5, 50)), 10, 18, 1).tolist() == [10, 12, 14, 16, 18]


def test_edits_overrule_the_users_file_and_leave_it_alone(awkward, tmp_path):
    (tmp_path / "Top.txt").write_text(BROUGHT)
    picks = opened(awkward, tmp_path)
    picker = on_inline(awkward, picks, 0)
    picker.pick("top", 0, 700, 0)
    picker.erase("Top", 1, 1)
    picker.pick("Top", 5, 710, 0)

    assert (tmp_path / "Top.txt").read_text() == BROUGHT
    assert "10,210,5125,9000,710.000,picked" in (tmp_path / "Top.seisdl.csv").read_text()
    for maps in (read_horizons(tmp_path, awkward.geometry), opened(awkward, tmp_path).maps):
        assert list(maps) == ["Top"]
        np.testing.assert_array_equal(maps["Top"][0, :6], [700, np.nan, 608, np.nan, np.nan, 710])

    for _ in range(3):
        picks.undo()
    assert [path.name for path in tmp_path.iterdir()] == ["Top.txt"]
    with pytest.raises(InputError, match="nothing to undo"):
        picks.undo()


def test_a_horizon_that_is_wholly_erased_is_left_out(awkward, tmp_path):
    for name in ("A.csv", "B.csv"):
        (tmp_path / name).write_text(BROUGHT)
    picker = on_inline(awkward, opened(awkward, tmp_path), 0)
    picker.erase_line("A")
    assert list(read_horizons(tmp_path, awkward.geometry)) == ["B"]
    picker.erase_line("B")
    with pytest.raises(InputError, match="no picks on this survey"):
        read_horizons(tmp_path, awkward.geometry)


def test_accepting_keeps_the_picks_that_are_there_and_is_one_step(awkward, tmp_path):
    (tmp_path / "A.csv").write_text(BROUGHT)
    picks = opened(awkward, tmp_path)
    on_inline(awkward, picks, 0).accept(dict.fromkeys("AB", np.full((5, 40), 800.0)))
    assert picks.map_of("A")[0, 2:4].tolist() == [608, 800]
    assert np.argwhere(opened(awkward, tmp_path).accepted())[:, 0].tolist() == [0] * 40
    picks.undo()
    assert np.isfinite(list(picks.maps.values())).sum() == 3


def test_picks_in_depth_say_so(awkward, tmp_path):
    Picks([tmp_path], awkward.in_depth, None, None).change("", {"A": one(0, 0, 600.5)}, PICKED)
    assert read_horizons(tmp_path, awkward.in_depth)["A"][0, 0] == 600.5
    with pytest.raises(InputError, match="it is in depth"):
        read_horizons(tmp_path, awkward.geometry)


def test_two_viewers_lose_nothing_of_each_other_or_of_another_survey(awkward, tmp_path):
    (tmp_path / "A.seisdl.csv").write_text("inline,crossline,x,y,time_ms,origin\n900,900,1,2,600,picked\n")
    viewers = [opened(awkward, tmp_path) for _ in range(2)]
    for column in range(4):
        viewers[column % 2].change("", {"A": one(0, column, 600)}, PICKED)
    assert np.isfinite(read_horizons(tmp_path, awkward.geometry)["A"]).sum() == 4
    assert "900,900,1,2,600.000" in (tmp_path / "A.seisdl.csv").read_text()


@pytest.mark.parametrize("name", ["../../up", "/etc/x", "..", "a\\b", "=cmd()", "C:x", "ü" * 300, "a\nb"])
def test_no_name_leads_out_of_the_folder(awkward, tmp_path, name):
    folder = tmp_path / "deep" / "picks"
    picks = opened(awkward, folder)
    created = picks.create(name)
    picks.change("", {name: one(0, 0, 600)}, PICKED)
    assert [path.parent for path in tmp_path.rglob("*") if path.is_file()] == [folder]
    assert list(read_horizons(folder, awkward.geometry)) == [created]


@pytest.mark.parametrize("name", ["", "  ", "Readme top"])
def test_a_name_that_would_not_be_read_again_is_refused(awkward, tmp_path, name):
    with pytest.raises(InputError, match="name"):
        opened(awkward, tmp_path).create(name)


def test_a_file_that_cannot_be_read_is_never_replaced(awkward, tmp_path):
    (tmp_path / "A.seisdl.csv").write_text(BROUGHT)
    with pytest.raises(InputError, match="Restore that header"):
        opened(awkward, tmp_path).change("", {"A": one(0, 9, 600)}, PICKED)
    assert (tmp_path / "A.seisdl.csv").read_text() == BROUGHT


@pytest.mark.parametrize("action", ["pick", "erase", "accept", "undo"])
def test_a_failed_save_loses_no_earlier_edit(awkward, tmp_path, action):
    folder = tmp_path / "picks"
    picks = opened(awkward, folder)
    picker = on_inline(awkward, picks, 0)
    for trace in (0, 1):
        picker.pick("A", trace, 600, 0)
    before = picks.map_of("A")
    act = {
        "pick": lambda: picker.pick("A", 2, 600, 0),
        "erase": lambda: picker.erase("A", 0, 0),
        "accept": lambda: picker.accept({"A": awkward.peak_ms}),
        "undo": picks.undo,
    }[action]

    folder.rename(tmp_path / "away")
    folder.symlink_to(tmp_path / "unmounted" / "picks")
    with pytest.raises(InputError, match="not saved"):
        act()
    np.testing.assert_array_equal(picks.maps["A"], before)

    folder.unlink()
    (tmp_path / "away").rename(folder)
    act()
    picks.undo()
    assert np.isfinite(picks.map_of("A")).sum() == (0 if action == "undo" else 2)


def test_a_file_that_has_gone_is_written_again_whole(awkward, tmp_path, caplog):
    picks = opened(awkward, tmp_path)
    picks.change("", {"A": one(0, 0, 600)}, PICKED)
    (tmp_path / "A.seisdl.csv").unlink()
    picks.change("", {"A": one(0, 1, 604)}, PICKED)
    assert read_horizons(tmp_path, awkward.geometry)["A"][0, :2].tolist() == [600, 604]
    assert "was missing" in caplog.text


def test_a_change_that_is_saved_in_part_says_so_and_can_be_undone(awkward, tmp_path):
    picks = opened(awkward, tmp_path)
    (tmp_path / "B.seisdl.csv").write_text(BROUGHT)
    with pytest.raises(InputError, match="Only the change to A is saved"):
        on_inline(awkward, picks, 0).accept(dict.fromkeys("AB", awkward.peak_ms))
    assert [np.isfinite(picks.map_of(name)).sum() for name in "AB"] == [40, 0]
    picks.undo()
    assert not (tmp_path / "A.seisdl.csv").exists()


def test_edits_that_were_made_on_another_survey_get_a_warning(awkward, tmp_path, caplog):
    opened(awkward, tmp_path).change("", {"A": one(0, 0, 600)}, PICKED)
    opened(awkward, tmp_path)
    assert caplog.text == ""
    Picks([tmp_path], replace(awkward.geometry, x=awkward.geometry.x + 5000), None, None)
    assert "differ by 5,000" in caplog.text


def test_a_pick_that_cannot_be_saved_is_not_shown(awkward, tmp_path, monkeypatch):
    def fail(*paths):
        raise OSError(28, "No space left on device")

    picks = opened(awkward, tmp_path)
    picks.change("", {"A": one(0, 0, 600)}, PICKED)
    monkeypatch.setattr("seisdl.io.pick_edits.replace_flushed", fail)
    with pytest.raises(InputError, match="not saved: No space"):
        picks.change("", {"A": one(0, 1, 600)}, PICKED)
    for maps in (picks.maps, read_horizons(tmp_path, awkward.geometry)):
        assert np.isfinite(maps["A"]).sum() == 1
