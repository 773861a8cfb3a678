"""Checkpoints that a release wrote, with its predictions from them. Never rewrite these files; add others."""

from pathlib import Path

import numpy as np
import pytest

from seisdl.io import Survey

FOLDER = Path(__file__).parent
CUBE, FACIES, GAS = (f"data.seismic={FOLDER / name}.sgy" for name in ("cube", "facies", "gas"))
SPECTRUM = "attribute=spectrum", "attribute.frequencies_hz=[30]", CUBE, "data.inlines=[100,100]"
USES = {  # by the first word of a checkpoint's name
    "horizons": ("checkpoint", CUBE),
    "lista": ("transform.checkpoint", "transform=lista", *SPECTRUM),
    "sstnet": ("transform.checkpoint", "transform=sstnet", *SPECTRUM),
    "facies": ("checkpoint", FACIES, f"data.horizons={FOLDER / 'horizon.csv'}", "data.window_ms=[-20,20]"),
    "gas": ("checkpoint", GAS),
}


def predictions(run, checkpoint, output):
    """Each volume, and each table's columns after x and y."""
    key, *settings = USES[checkpoint.stem.partition("_")[0]]
    run("predict", f"{key}={checkpoint}", *settings, f"output_dir={output}")
    found = {path.stem: Survey(path).read() for path in output.glob("*.sgy")}
    for path in output.rglob("*.csv"):
        table = np.genfromtxt(path, delimiter=",", names=True, dtype=None, encoding="utf-8")
        found |= {f"{path.stem} {name}": table[name] for name in table.dtype.names[4:]}
    return found


@pytest.mark.parametrize("checkpoint", sorted(FOLDER.glob("*/*.ckpt")), ids=lambda p: f"{p.parent.name}-{p.stem}")
def test_a_released_checkpoint_predicts_what_it_did(run, checkpoint, tmp_path):
    found, expected = predictions(run, checkpoint, tmp_path), np.load(checkpoint.with_suffix(".npz"))
    assert sorted(found) == sorted(expected)
    for name, values in expected.items():
        # Another processor rounds differently, which can tip a pick or a grey level here and there.
        is_text = values.dtype.kind == "U"
        same = found[name] == values if is_text else np.abs(found[name] - values) <= 2e-3 * np.abs(values).max()
        assert same.mean() > 0.95, name
