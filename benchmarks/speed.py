"""Time each layer beside its peer, in turn and on the same input. Writes outputs/benchmarks.json.

Peers that use one core get one worker process for each. A case fails if the two results disagree.
"""

import argparse
import json
import logging
import multiprocessing
import os
import shutil
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache, partial
from pathlib import Path

import numpy as np
import segyio
import torch
from numpy.testing import assert_allclose
from scipy import signal

from benchmarks import peers, spectrum_script
from benchmarks.harness import OUTPUTS, Cost, command, measured, median_seconds, table
from seisdl import transforms as T
from seisdl.cli.process import set_up_process
from seisdl.cores import allowed_cores
from seisdl.io import Survey
from seisdl.io.segy.writer import SegyWriter
from seisdl.methods.facies.som_training import batch_epoch, shrinking_radius
from seisdl.networks import SOM
from seisdl.synthetic import LayeredEarth
from seisdl.synthetic.prestack import regular_geometry
from seisdl.transforms.lasso import lasso_objective

CORES = allowed_cores()
FOLDER = OUTPUTS / "speed"
Result = tuple[str, float, float]  # the peer's name, its seconds, and ours


@cache
def traces() -> np.ndarray:
    return LayeredEarth(inlines=8, crosslines=256, samples=512).cube().reshape(-1, 512)


@cache
def pool() -> "multiprocessing.pool.Pool":
    return multiprocessing.get_context("spawn").Pool(CORES)


def in_threads(function: Callable, items: object) -> list:
    with ThreadPoolExecutor(CORES) as threads:
        return list(threads.map(function, items))


def race(peer: str, theirs: Callable, ours: Callable, rounds: int = 5) -> Result:
    their_seconds, our_seconds = median_seconds(theirs, ours, rounds=rounds)
    return peer, their_seconds, our_seconds


def s_transform() -> Result:
    layer, batches = (
        T.STransform(4, [index / 2.048 for index in range(1, 129)], periodic=True),
        np.split(traces()[:1024], 16),
    )
    theirs = partial(pool().map, peers.stockwell_magnitudes, batches)
    assert_allclose(layer.magnitude(torch.from_numpy(batches[0]))[0], theirs()[0], atol=1e-5)
    return race("stockwell", theirs, lambda: [layer.magnitude(torch.from_numpy(batch)).shape for batch in batches])


def stft() -> Result:
    peer = signal.ShortTimeFFT(signal.windows.hamming(33), hop=1, fs=250, scale_to="magnitude")
    layer, batches = T.STFT(4, peer.f, window_ms=128), np.split(traces(), 8)
    theirs = partial(in_threads, lambda batch: np.abs(peer.stft(batch, p0=0, p1=512)), batches)
    assert_allclose(layer.magnitude(torch.from_numpy(batches[0])), 2 * theirs()[0], atol=1e-5)
    return race("scipy ShortTimeFFT", theirs, lambda: [layer.magnitude(torch.from_numpy(batch)) for batch in batches])


def gabor() -> Result:
    import cv2

    layer, images = T.GaborBank(), traces().reshape(-1, 32, 1024)
    kernels = [(kernel.real.copy(), kernel.imag.copy()) for kernel in layer.kernels().numpy()]

    def filtered(image: np.ndarray) -> np.ndarray:
        parts = ([cv2.filter2D(image, -1, part, borderType=cv2.BORDER_CONSTANT) for part in pair] for pair in kernels)
        return np.stack([cv2.magnitude(*pair) for pair in parts])

    assert_allclose(layer(torch.from_numpy(images[0])), filtered(images[0]), atol=1e-4)
    batches = torch.from_numpy(images).split(4)
    return race(
        "OpenCV filter2D",
        lambda: in_threads(lambda image: filtered(image).shape, images),
        lambda: [layer(batch).shape for batch in batches],
    )


def basis_pursuit() -> Result:
    import pylops

    layer = partial(T.BasisPursuit, 4, [30], low_hz=10, high_hz=60, wavelets=24, any_phase=False, noise_rms=0.1)
    batch = torch.from_numpy(traces()[:64])
    padded = layer().normalised(batch)[0]
    dictionary, penalty = layer().dictionary(padded), layer().sparsity
    # The peer gets the same problem in its quickest form: one dense float32 matrix product for all traces.
    matrix = dictionary.adjoint(torch.eye(padded.shape[-1])).flatten(1).numpy()
    operator = pylops.MatrixMult(matrix, otherdims=(len(batch),), dtype="float32")
    options = {"niter": 100, "eps": 2 * penalty, "alpha": 1 / float(dictionary.squared_norm()), "tol": 0}
    theirs = partial(pylops.optimization.sparsity.fista, operator, padded.T.numpy().ravel(), **options)
    found = torch.from_numpy(theirs()[0].reshape(-1, len(batch)).T.reshape(len(batch), 1, 24, -1))
    target = lasso_objective(dictionary, found, padded, penalty).sum()
    iterates = layer(iterations=200).solver.iterates(dictionary, padded, penalty)
    needed = next(
        count
        for count, each in enumerate(iterates, 1)
        if lasso_objective(dictionary, each, padded, penalty).sum() <= target * (1 + 1e-5)
    )
    return race("PyLops FISTA", theirs, partial(layer(iterations=needed).magnitude, batch), rounds=3)


def dip() -> Result:
    earth = LayeredEarth(inlines=8, crosslines=500, samples=512, faults=0, snr_db=15)
    sections, truth, layer = earth.cube(), earth.dips_ms()[1] / 4, T.Dip(4, dominant_hz=30, is_line=True)
    theirs = partial(pool().map, peers.slopes, np.split(sections, 8))

    def ours() -> list[torch.Tensor]:
        return [layer(torch.from_numpy(section[None]))["dip_crossline"] / 4 for section in sections]

    errors = [np.sqrt(np.mean((np.concatenate(found()) - truth) ** 2)) for found in (theirs, ours)]
    assert errors[1] <= errors[0] < 0.6 * truth.std(), errors
    return race("PyLops slope_estimate", theirs, ours)


def glcm() -> Result:
    cube = LayeredEarth(inlines=36, crosslines=36 * 12, samples=25).cube().reshape(36, 36, 12, 25)
    layer, windows = T.GLCM(element=(5, 5), amplitude=2), torch.from_numpy(cube)
    grey = np.round(7.5 * ((cube / 2).clip(-1, 1) + 1)).astype(np.uint8)
    grey = np.pad(grey, [(2, 2), (2, 2), (0, 0), (0, 0)], "edge")  # so that both have an element for every bin
    elements = np.moveaxis(np.lib.stride_tricks.sliding_window_view(grey, (5, 5), (0, 1)), (4, 5), (2, 3))
    theirs = partial(pool().map, peers.textures, elements)
    assert_allclose(layer(windows)[2:-2, 2:-2], np.stack(theirs())[2:-2, 2:-2], atol=1e-4)
    return race("scikit-image", theirs, partial(layer, windows))


@cache
def som_samples() -> torch.Tensor:
    random = np.random.default_rng(0)
    centres = random.normal(0, 1.5, (12, 24))[random.integers(12, size=100_000)]
    return torch.from_numpy(centres + random.standard_normal((100_000, 24))).float()


def som_race(peer: str, theirs: Callable[[], np.ndarray], rounds: int) -> Result:
    """Time a peer against our SOM, trained for the fewest epochs that reach the peer's quantisation error."""
    samples, judge = som_samples(), SOM(20, 20, 24, grid="rectangular")
    judge.weights.copy_(torch.as_tensor(theirs()).reshape(400, 24))
    target = judge.quantisation_error(samples)

    def ours(epochs: int) -> SOM:
        som = SOM(20, 20, 24, grid="rectangular")
        som.spread_over(samples)
        for epoch in range(epochs):
            batch_epoch(som, samples, shrinking_radius(som, epoch, epochs), epoch)
        return som

    epochs = next(count for count in range(1, 60) if ours(count).quantisation_error(samples) <= target)
    return race(peer, theirs, partial(ours, epochs), rounds)


def som() -> Result:
    from minisom import MiniSom

    def theirs() -> np.ndarray:
        peer, samples = MiniSom(20, 20, 24, sigma=3, random_seed=0), som_samples().numpy()
        peer.random_weights_init(samples)
        peer.train(samples, len(samples))  # one pass
        return peer.get_weights()

    return som_race("MiniSom", theirs, 1)


def som_batch() -> Result:
    import fastersom
    import torchsom

    def with_torchsom() -> np.ndarray:
        peer = torchsom.SOM(20, 20, 24, epochs=3, batch_size=2048, sigma=3)
        peer.initialize_weights(som_samples(), "pca")
        peer.fit(som_samples(), verbose=False)
        return peer.weights.detach().numpy()

    with_fastersom = lambda: fastersom.SOM(20, 20, random_state=0, device="cpu").fit(som_samples()).weights_  # noqa: E731
    return min(
        som_race("fastersom", with_fastersom, 3), som_race("torchsom", with_torchsom, 1), key=lambda r: r[1] / r[2]
    )


def survey_file(name: str, inlines: int) -> Path:
    """IBM floats, 1,000 crosslines of 1,000 samples: 4.24 MB for each inline."""
    path = FOLDER / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.unlink(missing_ok=True)
    line = LayeredEarth(inlines=1, crosslines=1000, samples=1000).cube()
    segyio.tools.from_array(str(path), line, format=1)
    words = np.fromfile(path, ">f4", offset=3600).reshape(1, 1000, -1)[..., 60:]
    writer = SegyWriter(path, regular_geometry(inlines, 1000, 1000, 4), "Benchmark")
    for row in range(inlines):
        writer.write(row, 0, words)
    with path.open("r+b") as file:
        file.seek(3224)
        file.write(b"\0\1")
    return path


def segy_read() -> Result:
    import segfast

    path, fields = survey_file("read.sgy", 50), [189, 193, 181, 185, 71, 109, 29]

    def with_segyio() -> np.ndarray:
        with segyio.open(str(path), ignore_geometry=True) as file:
            file.mmap()
            assert all(len(file.attributes(byte)[:]) for byte in fields)
            return file.trace.raw[:]

    def with_segfast() -> np.ndarray:
        loader = segfast.open(str(path))
        loader.load_headers([str(segyio.TraceField(byte)) for byte in fields], max_workers=CORES)
        return loader.load_traces(np.arange(loader.n_traces))

    def ours() -> np.ndarray:
        return Survey(path).read().reshape(-1, 1000)

    assert all(np.array_equal(ours(), theirs()) for theirs in (with_segyio, with_segfast))
    return min(race("segyio", with_segyio, ours), race("segfast", with_segfast, ours), key=lambda r: r[1] / r[2])


def end_to_end() -> Result:
    path = survey_file("cube.sgy", 236)
    settings = "attribute=spectrum", "attribute.frequencies_hz=[20,30,40]", f"data.seismic={path}"

    def seconds(run: Callable, output: Path) -> float:
        shutil.rmtree(output, ignore_errors=True)
        os.sync()  # or each would wait for the gigabytes that the one before wrote
        return run(output).seconds

    def script(output: Path) -> Cost:
        return measured([spectrum_script.__file__, path, output, str(CORES), "20", "30", "40"])

    def seisdl(output: Path) -> Cost:
        return command("predict", output, *settings)

    rounds = [(seconds(script, FOLDER / "theirs"), seconds(seisdl, FOLDER / "ours")) for _ in range(3)]
    theirs, ours = np.median(rounds, axis=0)
    for hz in (20, 30, 40):
        found = Survey(FOLDER / "ours" / f"spectrum_{hz}hz.sgy").read(slice(-1, None))
        expected = Survey(FOLDER / "theirs" / f"{hz}.sgy").read(slice(-1, None))
        assert_allclose(found[..., 100:-100], expected[..., 100:-100], atol=1e-4)  # the script does not pad its traces
    return "segyio and SciPy script", float(theirs), float(ours)


if __name__ == "__main__":
    cases = (s_transform, stft, gabor, basis_pursuit, dip, glcm, som, som_batch, segy_read, end_to_end)
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", help=f"by default all of {', '.join(case.__name__ for case in cases)}")
    wanted, results = parser.parse_args().cases, {}
    set_up_process()
    logging.getLogger("seisdl").setLevel(logging.ERROR)
    torch.set_grad_enabled(False)

    def row(case: Callable[[], Result]) -> list[str]:
        peer, theirs, ours = case()
        results[case.__name__] = {"peer": peer, "ratio": theirs / ours}
        return [f"`{case.__name__}`", peer, f"{theirs:.3g}", f"{ours:.3g}", f"{theirs / ours:.1f}"]

    table(
        "Median seconds",
        ["Case", "Peer", "Theirs", "Ours", "Ratio"],
        (row(case) for case in cases if case.__name__ in wanted or not wanted),
    )
    pool().terminate()
    shutil.rmtree(FOLDER, ignore_errors=True)
    OUTPUTS.parent.mkdir(exist_ok=True)
    (OUTPUTS.parent / "benchmarks.json").write_text(json.dumps(results, indent=2) + "\n")
