"""Whole runs beside those of an earlier revision, and two runs side by side against one alone.

    python -m benchmarks.against_release REVISION [CASE ...]

A case is a function of a `Comparison` that returns a `Row`. To add one, name it in `CASES`.
"""

import argparse
import io
import os
import subprocess
import sys
import tarfile
import tempfile
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.harness import ROOT, field_data, table
from seisdl.io import Survey, read_horizons
from seisdl.synthetic import LayeredEarth


@dataclass(frozen=True)
class Checkout:
    """A folder that holds `train.py`, `predict.py` and the package, and a folder for its results."""

    source: Path
    outputs: Path

    def seconds(self, command: str, output: str, *overrides: str) -> float:
        """Time `train` or `predict` in a process of its own."""
        script = self.source / f"{command}.py"
        arguments = [sys.executable, script, f"output_dir={self.outputs / output}", "overwrite=true", *overrides]
        environment = os.environ | {"PYTHONPATH": str(self.source)}  # ahead of the installed package
        start = time.perf_counter()
        finished = subprocess.run(arguments, cwd=self.source, env=environment, capture_output=True, text=True)
        if finished.returncode:
            sys.exit(finished.stderr)
        return time.perf_counter() - start


@dataclass(frozen=True)
class Comparison:
    release: Checkout
    current: Checkout
    cube: Path


@dataclass(frozen=True)
class Row:
    """The ratio is the first time over the second."""

    ratio_of: str
    first_seconds: float
    second_seconds: float
    note: str = ""


def attribute(comparison: Comparison, *, settings: Sequence[str], as_released: Sequence[str] = ()) -> Row:
    """Each checkout first runs on one trace, which compiles its Python files and its kernels.

    `as_released` makes the current checkout compute what the release does.
    """
    times = []
    for checkout, its_own in ((comparison.release, ()), (comparison.current, as_released)):
        overrides = [*settings, *its_own, f"data.seismic={comparison.cube}"]
        checkout.seconds("predict", "warm_up", *overrides, *first_trace(comparison.cube))
        times.append(checkout.seconds("predict", "attribute", *overrides))
    difference = largest_difference(comparison.release.outputs / "attribute", comparison.current.outputs / "attribute")
    return Row("release / now", *times, note=difference)


def dense_horizons(comparison: Comparison) -> Row:
    """Training and prediction with default settings, on 102,400 traces with seven horizons."""
    folder = comparison.current.outputs / "dense"
    LayeredEarth(inlines=320, crosslines=320).write(folder)
    survey = f"data.seismic={folder / 'cube.sgy'}"
    geometry = Survey(folder / "cube.sgy").geometry
    truth = read_horizons(folder / "horizons", geometry)
    times = []
    shares = []
    for checkout in (comparison.release, comparison.current):
        training = checkout.seconds("train", "run", survey, f"data.horizons={folder / 'picks'}")
        prediction = checkout.seconds("predict", "out", survey, f"checkpoint={checkout.outputs / 'run' / 'model.ckpt'}")
        times.append(training + prediction)
        found = read_horizons(checkout.outputs / "out" / "horizons", geometry)
        shares.append(np.mean([np.abs(found[name] - truth[name]) < 2.5 * geometry.dt_ms for name in truth]))
    return Row("release / now", *times, note="{:.2%} and {:.2%} within two samples".format(*shares))


def side_by_side(comparison: Comparison) -> Row:
    """A short LISTA training. The time of the pair is that of the slower run."""

    def train(output: str) -> float:
        return comparison.current.seconds("train", output, *short_training())

    train("warm_up")
    alone = train("alone")
    with ThreadPoolExecutor(2) as pool:
        together = max(pool.map(train, ("left", "right")))
    return Row("side by side / alone", together, alone)


def lone_training(comparison: Comparison) -> Row:
    """What the same training pays, when it is alone, for threads that sleep soon."""
    times = []
    for checkout in (comparison.release, comparison.current):
        checkout.seconds("train", "warm_up", *short_training())
        times.append(checkout.seconds("train", "alone", *short_training()))
    return Row("release / now", *times)


def short_training() -> list[str]:
    line = field_data().resolve() / "f3" / "inlines_110_111.sgy"
    return ["experiment=lista", "trainer.max_epochs=2", f"data.seismic={line}"]


CASES: dict[str, Callable[[Comparison], Row]] = {
    "dense_horizons": dense_horizons,
    "multiscale_dip": partial(attribute, settings=["attribute=multiscale_dip"]),
    "attenuation": partial(
        attribute, settings=["attribute=attenuation", "transform=sparse_s"], as_released=["attribute.narrow=true"]
    ),
    "side_by_side": side_by_side,
    "lone_training": lone_training,
}


def first_trace(cube: Path) -> list[str]:
    geometry = Survey(cube).geometry
    row, column = np.argwhere(geometry.live)[0]
    inline = geometry.inlines[row]
    crossline = geometry.crosslines[column]
    return [f"data.inlines=[{inline},{inline}]", f"data.crosslines=[{crossline},{crossline}]"]


def largest_difference(expected: Path, found: Path) -> str:
    """The RMS difference, over the RMS, of the volume that differs most between two folders."""
    shares = {}
    for path in found.glob("*.sgy"):
        before, now = (Survey(folder / path.name).read(slice(None), slice(None)) for folder in (expected, found))
        difference = (now - before + 180) % 360 - 180 if "azimuth" in path.name else now - before
        shares[path.name] = np.linalg.norm(difference) / np.linalg.norm(before)
        path.unlink()
    name = max(shares, key=shares.__getitem__)
    return f"`{name}` differs most, by {shares[name]:.0e} of its RMS"


def unpack(revision: str, folder: Path) -> None:
    archived = subprocess.run(["git", "archive", revision], cwd=ROOT, capture_output=True)
    if archived.returncode:
        sys.exit(archived.stderr.decode())
    with tarfile.open(fileobj=io.BytesIO(archived.stdout)) as archive:
        archive.extraction_filter = getattr(tarfile, "data_filter", None)  # Python has it from 3.11.4
        archive.extractall(folder)


def cells(name: str, row: Row) -> list[str]:
    times = f"{row.first_seconds:.1f} / {row.second_seconds:.1f}"
    return [f"`{name}`", row.ratio_of, times, f"{row.first_seconds / row.second_seconds:.2f}", row.note]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("revision", help="a git commit or tag")
    parser.add_argument("cases", nargs="*", help=f"of {', '.join(CASES)}; by default all")
    parser.add_argument("--cube", type=Path, help="for the attributes; by default f3/faulted_cube.sgy")
    arguments = parser.parse_intermixed_args()
    if unknown := set(arguments.cases) - set(CASES):
        parser.error(f"no such case: {', '.join(sorted(unknown))}. Choose from {', '.join(CASES)}.")
    cube = arguments.cube or field_data() / "f3" / "faulted_cube.sgy"

    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        unpack(arguments.revision, scratch / "release")
        comparison = Comparison(
            release=Checkout(scratch / "release", scratch / "release_outputs"),
            current=Checkout(ROOT, scratch / "current_outputs"),
            cube=cube.resolve(),
        )
        rows = (cells(case, CASES[case](comparison)) for case in arguments.cases or CASES)
        table(f"Against {arguments.revision}", ["Case", "Ratio of", "Seconds", "Ratio", "Note"], rows)


if __name__ == "__main__":
    main()
