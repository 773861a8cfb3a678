import numpy as np
import pytest

from seisdl import InputError
from seisdl.cli.inspect_tables import describe_table
from seisdl.io.deviation import read_deviation


def survey(tmp_path, rows, header="md,inclination,azimuth"):
    (tmp_path / "deviation.csv").write_text(f"{header}\n{rows}")
    return read_deviation(tmp_path / "deviation.csv")


def test_vertical_stretches_an_arc_and_a_lateral(tmp_path):
    arc_m = 500 * np.pi / 2
    deviation = survey(tmp_path, f"100,0,\n400,0,0\n400,0,0\n{400 + arc_m},90,90\n2000,90,90\n")
    found = deviation.offsets_m(np.array([50, 400, 400 + arc_m / 3, 400 + arc_m, 2100]))
    expected = [[0, 0, 50], [0, 0, 400], [500 * (1 - 0.75**0.5), 0, 650], [500, 0, 900], [2200 - arc_m, 0, 900]]
    np.testing.assert_allclose(found, expected, atol=1e-6)


def test_a_turn_through_north_in_feet(tmp_path):
    deviation = survey(tmp_path, "0,30,350\n1000,30,10\n", "MD (ft),Incl (deg),Azim (deg)")
    east, north, down = deviation.offsets_m(np.array([304.8]))[0]
    dogleg = np.arccos(0.75 + 0.25 * np.cos(np.radians(20)))
    length_m = 304.8 * np.tan(dogleg / 2) / (dogleg / 2)
    np.testing.assert_allclose(
        [east, north, down], [0, length_m * np.cos(np.radians(10)) / 2, length_m * 0.75**0.5], atol=1e-6
    )


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("0,0,0\n200,5,0\n100,5,0\n", "line 4: not a station"),
        ("0,0,0\n200,5,\n", "line 3: not a station"),
        ("0,0,0\n200,190,0\n", "line 3: not a station"),
        ("0,0,0\n", "no station below the rig"),
        ("0,0,0\n100,180,0\n", "turns back on itself at 100 m"),
    ],
)
def test_refusals(tmp_path, rows, message):
    with pytest.raises(InputError, match=message):
        survey(tmp_path, rows)


def test_a_missing_column_is_named(tmp_path):
    with pytest.raises(InputError, match="needs md, inclination and azimuth"):
        survey(tmp_path, "0,0\n100,3\n", "md,inclination")


def test_inspect_knows_a_deviation_survey(tmp_path):
    survey(tmp_path, "0,30,90\n100,30,90\n")
    facts = dict(describe_table(tmp_path / "deviation.csv", None, None, None, None))
    assert facts["Last station"] == "50 m east, 0 m north and 86.6 m below the rig"
