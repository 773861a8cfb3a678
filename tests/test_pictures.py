"""The helper that other tests check pictures with must itself be able to fail."""

import numpy as np
import pytest
from matplotlib.figure import Figure

from seisdl.reporting import Report, Section
from seisdl.reporting.page import write_report
from tests.pictures import every_picture_drawn, pictures_in


def report_with(image, folder):
    figure = Figure(figsize=(4, 3))
    figure.subplots().imshow(image, cmap="gray")
    write_report(folder / "report.html", Report("Title", sections=[Section("Image", figures=[figure])]), "")
    return folder / "report.html"


def test_empty_axes_are_blank_even_after_a_like_figure_with_data(tmp_path):
    with every_picture_drawn():
        assert len(pictures_in(report_with(np.eye(4), tmp_path))) == 1
        with pytest.raises(AssertionError, match="blank"):
            pictures_in(report_with(np.full((4, 4), np.nan), tmp_path))


@pytest.mark.usefixtures("shortcuts")
def test_a_picture_that_was_not_drawn_is_empty(tmp_path):
    with pytest.raises(AssertionError, match="empty"):
        pictures_in(report_with(np.eye(4), tmp_path))
