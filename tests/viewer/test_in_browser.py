"""The real command in a real browser."""

import json
import shlex
import shutil
from io import BytesIO

import numpy as np
import pytest
from matplotlib.image import imread

import seisdl
from seisdl.io import Survey, read_horizons
from seisdl.io.trace_lists import read_trace_list
from tests.viewer.browser import View, viewer

MARKUP = "<img src=x onerror=alert(1)>$$x$$"
BRIEFLY = ("batch_size=2", "datamodule.batches_per_epoch=3", "trainer.max_epochs=1", "model.width=8")


def brightness(view, x, y):
    left, top = view.pixel(x, y)
    picture = view.page.screenshot(clip={"x": left, "y": top, "width": 1, "height": 1})
    return imread(BytesIO(picture))[0, 0, :3].mean()


def test_look_pick_reload_and_kill(browser, awkward, tmp_path):
    picks = tmp_path / "picks"
    picks.mkdir()
    brought = f"horizon,inline,crossline,time_ms\n{MARKUP},10,200,800\n"
    (picks / "brought.csv").write_text(brought)
    (picks / "<i>bad.csv").write_text("no picks here\n")
    with viewer(awkward.path, f"data.horizons={picks}", cwd=tmp_path) as server:
        refused = browser.new_page()
        assert refused.goto(server.address.partition("?")[0]).status == 403
        refused.close()

        view = View(browser, server.address)
        assert "<i>bad.csv" in view.text("warnings")
        view.go_to("Inline", 12)
        view.page.keyboard.press("ArrowRight")
        view.until(lambda: view.title() == "Inline 14")
        view.click(240, 16, "map")
        view.until(lambda: view.title() == "Inline 16")
        view.wait_until_drawn()

        peak_ms = awkward.peak_ms[3]
        sample = round((peak_ms[2] - 500) / 4)
        said = f"inline 16, crossline 204, time {500 + 4 * sample} ms, seismic {awkward.cube[3, 2, sample]:.4g}"
        assert view.cursor_at(204.6, 501.2 + 4 * sample) == said
        assert brightness(view, 204, peak_ms[2]) > 0.75
        assert brightness(view, 204, peak_ms[2] + 130) < 0.25

        view.create("Top")
        view.click(204, peak_ms[2] + 6)
        view.click(260, peak_ms[30] - 6)
        view.until(lambda: len(view.data("picks", "x")) == 25)
        second = View(browser, server.address)
        second.go_to("Inline", 10)
        second.choose("Horizon", "Top")
        second.press("Pick")
        second.click(278, awkward.peak_ms[0, 39])
        second.until(lambda: second.data("picks", "x") == [278])
        second.page.keyboard.press("Escape")
        second.click(250, awkward.peak_ms[0, 25])
        second.until(lambda: second.data("picks", "x") == [250, 278])
        second.page.keyboard.press("Control+z")
        second.until(lambda: second.data("picks", "x") == [278])
        second.choose("Horizon", MARKUP)
        second.click(210, 640)
        second.until(lambda: second.text("status") == f"Picked {MARKUP} on 1 trace.")
        assert second.page.locator("img").count() == 0
        second.page.close()

        view.page.reload()
        view.wait_until_drawn()
        view.go_to("Inline", 16)
        view.choose("Horizon", "Top")
        view.until(lambda: len(view.data("picks", "x")) == 25)
        shown_ms = view.data("picks", "y")
        assert view.errors == second.errors == []
        assert {url.partition("?")[0] for url in view.requests} == {server.address.partition("?")[0]}
        server.kill()
        view.until(lambda: "has stopped" in view.text("status"))
        view.page.close()

    assert (picks / "brought.csv").read_text() == brought
    (picks / "<i>bad.csv").unlink()
    saved = read_horizons(picks, awkward.geometry)
    assert sorted(saved) == [MARKUP, "Top"]
    is_picked = np.isfinite(saved["Top"])
    assert is_picked.sum() == 26
    np.testing.assert_allclose(saved["Top"][is_picked], awkward.peak_ms[is_picked], atol=0.5)
    np.testing.assert_allclose(saved["Top"][3][is_picked[3]], shown_ms)


def test_a_click_does_what_the_page_shows_and_a_drag_is_none(browser, awkward, tmp_path):
    def saved():
        maps = read_horizons(tmp_path / "picks", awkward.geometry)
        return {name: np.argwhere(np.isfinite(time_ms)).tolist() for name, time_ms in maps.items()}

    with viewer(awkward.path, "data.horizons=picks", cwd=tmp_path) as server:
        view = View(browser, server.address)
        assert view.title() == "Inline 14"
        view.create("Top")
        view.page.get_by_role("checkbox").uncheck()
        view.drag((220, 700), (240, 700), (220, 700))
        view.drag((240, 18), (250, 17), plot="map")
        view.drag((250, 700), (254, 700))
        assert view.x_range() == pytest.approx([195, 275], abs=0.2)
        view.touch([(230, 700)], [(228, 700)], [(226, 700)])
        view.until(lambda: view.x_range() == pytest.approx([199, 279], abs=0.2))
        view.touch([(230, 700), (250, 700)])
        view.page.locator(".section .bk-tool-icon-box-zoom").click()
        view.drag((210, 600), (270, 800))
        view.until(lambda: view.x_range() == pytest.approx([210, 270], abs=0.2))
        view.drag((244, 700))
        view.touch([(260, 700)])
        view.until(lambda: 260 in view.data("picks", "x"))
        assert saved() == {"Top": [[2, 22], [2, 30]]}

        view.press("Look")
        with view.stalled():
            view.page.locator(".new-name input").fill("Base")
            view.press("Create")
            view.click(230, 700)
        view.until(lambda: "the horizon changed" in view.text("status"))
        view.choose("Horizon", "Top")
        with view.stalled():
            view.page.keyboard.press("ArrowRight")
            view.until(lambda: view.page.evaluate("held.some(each => String(each.data).includes('Inline 16'))"))
            view.press("Erase line")
        view.until(lambda: "the line changed" in view.text("status"))

        view.page.evaluate("socket.close()")
        view.until(lambda: view.page.locator("dialog:modal").count())
        view.page.keyboard.press("Escape")
        view.page.wait_for_timeout(300)
        assert view.page.evaluate("socket.readyState == WebSocket.CLOSED")
        assert "takes no more clicks" in view.page.locator("dialog:modal").inner_text()
        view.click(240, 620)
        with view.page.expect_navigation():
            view.press("Reload")
        view.wait_until_drawn()
        assert saved() == {"Top": [[2, 22], [2, 30]]}
        view.page.close()


def test_the_cursor_gives_the_values_of_the_trace_that_it_names(browser, write_cube, tmp_path):
    """A slice of 1,500 crosslines shows every third, and the overlay's 1,000 every second."""
    rows, columns, _ = np.indices((2, 1500, 8))
    write_cube(tmp_path / "cube.sgy", 300.0 + columns + 2000 * rows)
    (tmp_path / "out" / "maps").mkdir(parents=True)
    write_cube(tmp_path / "out" / "part.sgy", -300.0 - columns[:, :1000])
    (tmp_path / "out" / "maps" / "far.csv").write_text("inline,crossline,x,y,time_ms\n100,300,0,0,900\n")
    with viewer("cube.sgy", "out", cwd=tmp_path) as server:
        view = View(browser, server.address)
        view.until(lambda: "cannot lie over" in view.text("status"))
        assert view.page.get_by_label("Map", exact=True).input_value() == "Traces"
        view.page.keyboard.press("ArrowLeft")
        view.until(lambda: view.title() == "Inline 100")
        crossline = int(view.cursor_at(1500, 12).split(", ")[1].removeprefix("crossline "))
        view.page.keyboard.press("ArrowRight")
        stepped = f"inline 101, crossline {crossline}, time 12 ms, seismic {crossline + 2000}"
        view.until(lambda: view.text("cursor") == stepped)

        view.go_to("Time", 12)
        view.until(lambda: view.data("overlay", "dw"))
        view.cursor_at(600.9, 100)
        view.until(lambda: view.text("cursor") == "inline 100, crossline 600, time 12 ms, seismic 600, overlay -600")
        view.cursor_at(603, 100)
        view.until(lambda: "crossline 603, time 12 ms, seismic 603" in view.text("cursor"))
        assert view.text("cursor").endswith(("overlay -602 (at crossline 602)", "overlay -604 (at crossline 604)"))
        assert view.errors == []
        view.page.close()


def test_gathers_overlays_and_a_time_slice(browser, small, write_cube, tmp_path):
    survey = Survey(small / "gathers.sgy")
    (tmp_path / "out").mkdir()
    (tmp_path / "out" / "broken.sgy").write_bytes(b"not seismic")
    write_cube(tmp_path / "out" / "gas_probability.sgy", np.full((3, 5, 20), 0.75))
    with viewer(survey.path, "out", f"data.wells={small / 'wells.csv'}", cwd=tmp_path) as server:
        view = View(browser, server.address)
        view.until(lambda: "broken.sgy" in view.text("status"))
        assert len(view.data("wells on map", "text")) > 1
        view.choose("Overlay", "out/gas_probability")
        view.go_to("Time", 40)
        view.until(lambda: view.data("overlay", "dw") == [5])
        assert view.cursor_at(303, 101).endswith("overlay 0.75")

        view.click(307, 104)
        view.until(lambda: view.title("gather") == "Gather 104 / 307")
        shown = view.page.evaluate("Array.from(Bokeh.documents[0].get_model_by_name('gather traces').data.image[0])")
        np.testing.assert_array_equal(shown, survey.read_gathers()[4, 7].T.ravel())
        assert view.errors == []
        view.page.close()


def test_retrain_and_accept(browser, small, picked, run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    cube = shutil.copy(small / "cube.sgy", "Съёмка 地震 é.sgy")
    picked.rename("пикировки")
    with viewer(cube, "data.horizons=[пикировки,新 picks]", "output_dir=мой вид", *BRIEFLY) as server:
        view = View(browser, server.address)
        view.press("Retrain")
        view.until(lambda: "Scoring the blind lines" in view.text("training") or view.data("predicted", "x"), 180)
        view.until(lambda: view.data("predicted", "x"), 180)
        first = tmp_path / "мой вид" / "round_1"
        overall = json.loads((first / "train" / "metrics.json").read_text())["overall"]
        shares = [f"{100 * overall[method]['accuracy_3']:.1f} %" for method in ("model", "interpolation")]
        assert "".join(shares) in view.text("scores")
        assert view.text("commands").splitlines() == [server.stdout.readline().strip() for _ in range(2)]

        label = view.page.locator(".next-line button").inner_text()
        line = label.removeprefix("Pick next: ").partition(" (")[0]
        assert f"Most worth picking next: {line}," in (first / "log.txt").read_text()
        view.press(label)
        view.until(lambda: view.title().lower() == line)
        view.press("Accept line")
        view.until(lambda: view.text("status").startswith("Accepted H3"))
        assert view.data("picks", "y") == pytest.approx(view.data("predicted", "y"), abs=1e-3)

        (tmp_path / cube).rename("moved.sgy")
        view.press("Retrain")  # this round fails, and its commands are run below
        commands = [shlex.split(server.stdout.readline()) for _ in range(2)]
        view.until(lambda: "Training failed" in view.text("training"), 180)
        assert f"{cube}: No such file" in view.text("training")
        assert view.errors == []
        view.page.close()

    (tmp_path / "moved.sgy").rename(cube)
    for program, *arguments in commands:
        run(program.removeprefix("seisdl-"), *arguments)
    assert (first.with_name("round_2") / "predict" / "horizons" / "H3.csv").exists()

    (start,) = [argument.removeprefix("init_from=") for argument in commands[0] if argument.startswith("init_from=")]
    geometry = Survey(small / "cube.sgy").geometry
    inlines, crosslines, _ = seisdl.load(start).training_surveys[0]["labels"]["H3"].numpy().T
    is_blind = read_trace_list(first.with_name("round_2") / "blind.csv", geometry)
    assert is_blind.any()
    assert not is_blind[geometry.locate(inlines, crosslines)[:2]].any()
