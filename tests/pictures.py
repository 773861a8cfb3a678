"""Decode the pictures of a report, and check that something is drawn on each."""

import base64
import io
import re
from unittest import mock

import numpy as np
from matplotlib.image import imread
from scipy.ndimage import binary_fill_holes, minimum_filter

from seisdl.reporting import page

DRAW = page._png  # taken before a fixture replaces it


def every_picture_drawn():
    """A context that draws each figure of a report. Outside it, `each_picture_once` and `shortcuts` skip figures."""
    return mock.patch.object(page, "_png", DRAW)


def pictures_in(report):
    """The pictures of a report.html that was written under `every_picture_drawn`. Fails without any."""
    encoded = re.findall(r'src="data:image/png;base64,([^"]*)"', report.read_text("utf-8"))
    assert encoded, f"{report} has no picture"
    return [decoded(base64.b64decode(each, validate=True)) for each in encoded]


def decoded(png):
    """The (row, column, RGB) pixels of a PNG file's bytes. Fails if they are blank, or show only empty axes."""
    assert png, "the picture is empty"
    pixels = imread(io.BytesIO(png))[..., :3]
    is_inked = (pixels != pixels[0, 0]).any(axis=-1)
    # Filling closes the frame of each axes. Shrinking then removes that frame, the ticks and the text.
    is_inside_axes = minimum_filter(binary_fill_holes(is_inked), size=15, mode="constant")
    assert is_inside_axes.any(), "the picture is blank: it has no axes"
    assert np.ptp(pixels[is_inside_axes], axis=0).any(), "the picture is blank: its axes hold one colour"
    return pixels
