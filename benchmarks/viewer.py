"""The viewer in a headless browser: stepping through 1 GB, rounds on Penobscot, and filling between clicks."""

import argparse
import json
import shutil
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from itertools import pairwise
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np
from PIL import Image
from playwright.sync_api import sync_playwright

from benchmarks.harness import OUTPUTS, ROOT, field_data, table
from benchmarks.speed import survey_file
from seisdl.io import Survey, read_horizons
from seisdl.viewer.snapping import followed
from tests.viewer.browser import View, launch, viewer

FOLDER = OUTPUTS / "viewer"
STEPS = 15
CLICK_SPACING = 40
EDGE = 1  # traces left out at each end, which are within a pixel of the frame
# From the key to the second frame after the new picture has arrived, by which time it is drawn.
TIMED_STEP = """() => new Promise(done => {
    const source = Bokeh.documents[0].get_model_by_name("seismic")
    const start = performance.now()
    const arrived = () => {
        source.properties.data.change.disconnect(arrived)
        requestAnimationFrame(() => requestAnimationFrame(() => done((performance.now() - start) / 1000)))
    }
    source.properties.data.change.connect(arrived)
    document.body.dispatchEvent(new KeyboardEvent("keydown", {key: "ArrowRight", bubbles: true}))
})"""


@contextmanager
def opened(*arguments: object) -> Iterator[tuple[Any, View]]:
    shutil.rmtree(FOLDER / "view", ignore_errors=True)
    with sync_playwright() as playwright, viewer(*arguments, "output_dir=view", cwd=FOLDER) as server:
        yield server, View(launch(playwright), server.address)


def seconds_of(action: Callable[[], object]) -> float:
    start = time.perf_counter()
    action()
    return time.perf_counter() - start


def step_seconds(view: View) -> str:
    durations = []
    for _ in range(STEPS):
        view.page.wait_for_timeout(200)
        durations.append(view.page.evaluate(TIMED_STEP))
    return f"{median(durations):.2f} ({max(durations):.2f})"


def peak_megabytes(pid: int) -> int:
    status = dict(line.split(":", 1) for line in Path(f"/proc/{pid}/status").read_text().splitlines())
    return round(int(status["VmHWM"].split()[0]) * 1024 / 1e6)


def stepping_row(inlines: int) -> list[object]:
    path = survey_file("view.sgy", inlines)
    geometry = Survey(path).geometry
    with opened(path) as (server, view):
        by_direction = []
        for direction, numbers in (("Inline", geometry.inlines), ("Crossline", geometry.crosslines)):
            view.go_to(direction, numbers[2])
            by_direction.append(step_seconds(view))
        on_sections = peak_megabytes(server.pid)
        view.press("Time")
        first_slice = seconds_of(lambda: view.until(lambda: view.title().startswith("Time"), 120))
        row = [f"{path.stat().st_size / 1e9:.2f} GB", *by_direction, f"{first_slice:.1f}", on_sections]
        row.append(peak_megabytes(server.pid))
    path.unlink()
    return row


def stepping() -> None:
    header = ["Survey", "Next inline", "Next crossline", "First time slice", "Server's peak MB", "With the slice"]
    table("Seconds: the median (and the longest)", header, [stepping_row(inlines) for inlines in (60, 240, 720)])


def pick_next_line(view: View, reference: dict[str, np.ndarray], survey: Survey) -> None:
    """As a user would, with the reference's times for clicks."""
    geometry = survey.geometry
    label = view.page.locator(".next-line button").inner_text()
    direction, number = label.removeprefix("Pick next: ").split()[:2]
    view.press(label)
    view.until(lambda: view.title().lower() == f"{direction} {number}")
    view.wait_until_drawn()
    view.press("Pick")
    axis = 0 if direction == "inline" else 1
    index = (geometry.inlines, geometry.crosslines)[axis].tolist().index(int(number))
    along = (geometry.crosslines, geometry.inlines)[axis]
    last = len(along) - 1 - EDGE
    for name, time_ms in reference.items():
        view.choose("Horizon", name)
        for trace in [*range(EDGE, last, CLICK_SPACING), last]:
            view.click(along[trace], time_ms.take(index, axis)[trace])
        view.until(lambda: any(abs(x - along[last]) <= 1 for x in view.data("anchor", "x")))
        view.page.keyboard.press("Escape")
        view.until(lambda: not view.data("anchor", "x"))


def retrain(view: View, number: int) -> None:
    """Asking the page more often would take cores from the round."""
    view.press("Retrain")
    while f"{number} is done" not in (said := view.text("training")):
        assert "failed" not in said, said
        view.page.wait_for_timeout(500)


def rounds() -> None:
    folder = field_data() / "penobscot"
    survey = Survey(folder / "cube.sgy")
    (FOLDER / "cube.sgy").unlink(missing_ok=True)
    (FOLDER / "cube.sgy").symlink_to(survey.path.resolve())
    reference = read_horizons(folder / "horizons", survey.geometry)
    shutil.rmtree(FOLDER / "picks", ignore_errors=True)
    shutil.copytree(folder / "picks", FOLDER / "picks", copy_function=shutil.copyfile)
    (FOLDER / "picks").chmod(0o755)
    rows = []
    with opened("cube.sgy", "data.horizons=picks") as (_, view):
        for number in (1, 2, 3):
            if number > 1:
                pick_next_line(view, reference, survey)
            seconds = seconds_of(partial(retrain, view, number))
            view.page.wait_for_timeout(2000)
            rows.append(
                [number, *round_scores(FOLDER / "view" / f"round_{number}", reference, survey), f"{seconds:.0f}"]
            )
    header = ["Round", "Started from", "Blind", "Interpolation", "All unpicked traces", "Seconds"]
    table("Penobscot: within two samples", header, rows)


def round_scores(folder: Path, reference: dict[str, np.ndarray], survey: Survey) -> list[str]:
    overall = json.loads((folder / "train" / "metrics.json").read_text())["overall"]
    picks, found = (read_horizons(folder / name, survey.geometry) for name in ("picks", "predict/horizons"))
    errors_ms = np.concatenate([(found[name] - reference[name])[np.isnan(picks[name])] for name in reference])
    shares = [overall["model"]["accuracy_3"], overall["interpolation"]["accuracy_3"], right_share(errors_ms / 4)]
    started_from = json.loads((folder / "round.json").read_text())["plan"]["started_from"]
    return [started_from or "", *(f"{100 * share:.1f} %" for share in shares)]


def right_share(errors: np.ndarray) -> float:
    return float((np.abs(errors[np.isfinite(errors)]) < 2.5).mean())


def filling() -> None:
    """Clicks on the reference along inlines, without snapping, since not every horizon lies on a peak."""
    rows = []
    for name, cube in {"Penobscot": "penobscot/cube.sgy", "F3": "f3/lines/lines.sgy"}.items():
        survey = Survey(field_data() / cube)
        geometry = survey.geometry
        reference = read_horizons(survey.path.with_name("horizons"), geometry)
        errors: dict[str, list[np.ndarray]] = {"filled": [], "straight": []}
        for row in np.flatnonzero(geometry.live.mean(axis=1) > 0.5)[:7]:
            traces = survey.read(slice(row, row + 1))[0]
            for time_ms in reference.values():
                positions = (time_ms[row] - geometry.start_ms) / geometry.dt_ms
                for first, last in pairwise(np.flatnonzero(np.isfinite(positions))[::CLICK_SPACING]):
                    wanted = positions[first : last + 1]
                    errors["filled"].append(
                        (followed(traces[first : last + 1], wanted[0], wanted[-1], 0) - wanted)[1:-1]
                    )
                    errors["straight"].append((np.linspace(wanted[0], wanted[-1], len(wanted)) - wanted)[1:-1])
        rows.append([name, *(f"{100 * right_share(np.concatenate(each)):.1f} %" for each in errors.values())])
    table(f"Within two samples, from a click every {CLICK_SPACING} traces", ["", "Filled", "Straight lines"], rows)


def picture() -> None:
    """For the README, from what `rounds` has left."""
    shutil.copytree(FOLDER / "view" / "round_3" / "picks", FOLDER / "last_picks", dirs_exist_ok=True)
    arguments = ["cube.sgy", "data.horizons=last_picks", "output_dir=view"]
    with sync_playwright() as playwright, viewer(*arguments, cwd=FOLDER) as server:
        view = View(launch(playwright), server.address)
        view.go_to("Inline", 1100)
        view.choose("Horizon", "H2")
        view.until(lambda: view.data("predicted", "x"))
        view.page.evaluate('Bokeh.documents[0].get_model_by_name("section").y_range.setv({start: 1300, end: 50})')
        view.page.wait_for_timeout(1500)
        view.page.screenshot(path=FOLDER / "viewer.png")
    Image.open(FOLDER / "viewer.png").convert("RGB").save(ROOT / "docs" / "images" / "viewer.jpg", quality=80)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (stepping, rounds, filling, picture)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="+", choices=parts)
    FOLDER.mkdir(parents=True, exist_ok=True)
    for name in parser.parse_args().parts:
        parts[name]()
