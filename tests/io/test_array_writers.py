"""NumPy and Zarr volumes that are written tile by tile."""

from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest
import xarray

from seisdl.io import Geometry
from seisdl.io.array_writer import NpyWriter
from seisdl.io.zarr_writer import ZarrWriter

NAMES = np.array(["inline", "crossline", "time"])


@pytest.fixture(autouse=True)
def small_blocks(monkeypatch):
    monkeypatch.setattr("seisdl.io.array_writer.BLOCK_SAMPLES", 4 * 6)
    monkeypatch.setattr("seisdl.io.zarr_writer.CHUNK_LINES", 3)
    monkeypatch.setattr("seisdl.io.zarr_writer.MOST_CHUNK_SAMPLES", 4)


def with_holes(shape):
    """A geometry whose first 3 by 3 bins are holes, and its cube, which is -1 there."""
    geometry = Geometry.regular(shape, dt_ms=2.5, start_ms=100)
    rows, columns = np.indices(geometry.shape)
    present = (rows > 2) | (columns > 2)
    geometry = replace(
        geometry,
        inlines=10 + 2 * geometry.inlines,
        trace_index=np.where(present, geometry.trace_index, -1),
        live=present,
        x=np.where(present, 25.0 * rows, np.nan),
        y=np.where(present, 12.5 * columns, np.nan),
    )
    cube = np.random.default_rng(0).random(shape, np.float32)
    return geometry, np.where(present[..., None], cube, np.float32(-1))


def write_tiles(open_writer, cube):
    """Every tile goes through a writer of its own, as in several processes or after resuming."""
    for row in reversed(range(0, cube.shape[0], 2)):
        for column in range(0, cube.shape[1], 4):
            open_writer().write(row, column, cube[row : row + 2, column : column + 4].clip(min=0))
    writer = open_writer()
    writer.finish()
    return writer


@pytest.mark.parametrize(
    ("shape", "axes"),
    [*(((5, 7, 6), axes) for axes in permutations(range(3))), ((1, 7, 6), (1, 2)), ((1, 7, 6), (2, 1))],
)
def test_numpy_has_the_given_order_of_axes(tmp_path, shape, axes):
    geometry, cube = with_holes(shape)
    writer = write_tiles(lambda: NpyWriter(tmp_path / "a.npy", tmp_path / "scratch", geometry, axes, -1), cube)
    expected = cube.transpose(axes) if len(axes) == 3 else cube.transpose(0, *axes)[0]
    np.testing.assert_array_equal(np.load(tmp_path / "a.npy"), expected, strict=True)
    rows, columns = np.array([[0, 0, 0, 0], [5, 3, 5, 0]])
    np.testing.assert_array_equal(writer.read(rows, columns), cube[rows, columns].clip(min=0))


@pytest.mark.parametrize(("shape", "axes"), [((5, 7, 6), (0, 1, 2)), ((5, 7, 6), (2, 1, 0)), ((1, 7, 6), (2, 1))])
def test_zarr_opens_in_xarray_with_its_coordinates(tmp_path, shape, axes):
    geometry, cube = with_holes(shape)
    target = tmp_path / "a.zarr"
    (target / "a").mkdir(parents=True)
    (target / "a" / "zarr.json").write_text("cut short by a killed run")
    details = {"name": "a", "description": "Some values", "origin": "cube.sgy"}
    write_tiles(lambda: ZarrWriter(target, tmp_path / "scratch", geometry, axes, -1, **details), cube)

    (volume,) = xarray.open_zarr(target, chunks=None).data_vars.values()
    assert volume.dims == tuple(NAMES[list(axes)])
    np.testing.assert_array_equal(volume.transpose(*NAMES[sorted(axes)]), cube.squeeze(), strict=True)
    np.testing.assert_array_equal(volume.inline, geometry.inlines.squeeze(), strict=True)
    np.testing.assert_array_equal(volume.time, geometry.times_ms)
    for name in ("x", "y", "live"):
        np.testing.assert_array_equal(volume[name], getattr(geometry, name).squeeze(), strict=True)
