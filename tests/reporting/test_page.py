import numpy as np
import pytest
from matplotlib.figure import Figure

from seisdl.reporting import Report, Section, Table


def test_parts_in_the_place_of_the_text_are_refused():
    with pytest.raises(TypeError, match="figures="):
        Section("Lines", [Figure()])
    with pytest.raises(TypeError, match="sections="):
        Report("Mine", [Section("Lines")])


def test_every_kind_of_float_gets_three_significant_digits(tmp_path):
    table = Table(["a"] * 5, [[np.float32(1234.5677), 2345.0, 0.012345, None, "<b>"]])
    Report("Mine", sections=[Section("Scores", tables=[table])]).write(tmp_path / "page.html")
    cells = "<td>1230</td><td>2340</td><td>0.0123</td><td>n/a</td><td>&lt;b&gt;</td>"
    assert cells in (tmp_path / "page.html").read_text()
