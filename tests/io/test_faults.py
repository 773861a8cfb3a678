import numpy as np
import pytest

from seisdl.datamodules.fault_lines import fault_lines
from seisdl.errors import InputError
from seisdl.io import Survey
from seisdl.io.faults import read_sticks

HEADER = "fault,stick,inline,crossline,time_ms\n"


def nodes(sticks):
    """Charisma has no blanks in names."""
    listed = [(stick.fault.replace("_", " "), *np.r_[stick.inline, stick.crossline, stick.time_ms]) for stick in sticks]
    return sorted(listed)


@pytest.fixture
def survey(small):
    return Survey(small / "cube.sgy")


@pytest.fixture
def read(survey, tmp_path):
    def call(text):
        (tmp_path / "F.txt").write_text(text)
        return read_sticks(tmp_path / "F.txt", survey.geometry)

    return call


@pytest.mark.parametrize("name", ["charisma.txt", "opendtect.dat", "openworks.dat"])
def test_each_export_has_the_same_sticks(field_data, name):
    geometry = Survey(field_data / "cases" / "_surveys" / "cube.sgy").geometry
    found, expected = (read_sticks(field_data / "formats" / "faults" / each, geometry) for each in (name, "sticks.csv"))
    assert len(expected) == 3
    assert nodes(found) == nodes(expected)


@pytest.mark.parametrize(
    "row",
    [
        "INLINE- 0 0 {x} {y} {ms} F {stick}",
        '"F"\t{x}\t{y}\t{seconds}\t{stick}\t{node}',
        "{inline} {crossline} {ms} {stick} {node}",
        "{x} {y} {ms}",
        "F {inline} {crossline} -{ms}",
        "{x:12.2f}{y:12.2f}{ms:12.3f}255255255  1   {code}F",
    ],
)
def test_dialects_without_a_header(read, survey, row):
    geometry = survey.geometry
    points = [(0, 0, 1, 3, 100), (0, 1, 1, 6, 400), (1, 0, 2, 9, 80), (1, 1, 2, 8, 300)]
    lines = []
    for stick, node, *place, ms in points:
        position = {
            "x": geometry.x[*place],
            "y": geometry.y[*place],
            "inline": 100 + place[0],
            "crossline": 300 + place[1],
        }
        lines.append(row.format(stick=stick, node=node, code=1 + 2 * node, ms=ms, seconds=ms / 1000, **position))
    assert nodes(read("\n".join(lines))) == [("F", 101, 101, 303, 306, 100, 400), ("F", 102, 102, 309, 308, 80, 300)]


def test_sticks_without_a_fault_name_are_not_joined_by_their_number(read):
    rows = [f"{stick},101,{crossline},{ms}\n" for stick, crossline in ((1, 302), (2, 306), (1, 310)) for ms in (40, 90)]
    sticks = read("stick,inline,crossline,time_ms\n" + "".join(rows))
    assert [stick.crossline.tolist() for stick in sticks] == [[302, 302], [306, 306], [310, 310]]


def test_one_stick_labels_its_line_and_no_other(read, survey):
    (line,) = fault_lines(survey, read(HEADER + "A,1,102,304,40\nA,1,102,306,80\n"), "F.txt")
    assert (line.axis, line.position) == (0, 2)
    traces, samples = np.nonzero(line.picked())
    assert sorted(samples) == list(range(10, 21))
    assert (traces.min(), traces.max()) == (4, 6)


def test_an_upright_stick_goes_with_the_others_and_an_oblique_one_is_left_out(read, survey, caplog):
    rows = "A,1,100,305,40\nA,1,102,305,200\nB,1,101,309,40\nB,1,101,309,200\nC,1,100,300,40\nC,1,103,310,90\n"
    lines = fault_lines(survey, read(HEADER + rows), "F.txt")
    assert [(line.axis, line.position) for line in lines] == [(1, 5), (1, 9)]
    assert "left out 1 of 3 sticks" in caplog.text


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEADER + "A,1,5,5,100\nA,1,5,6,200\n", "none of its 1 sticks touches the survey.*inlines 5 to 5"),
        (HEADER + "A,1,101,305,7000\nA,1,101,306,7200\n", "touches the survey.*7000 to 7200 ms"),
        (HEADER + "A,1,101,305,deep\n", "line 2: cannot read 'deep'"),
        ("".join(f"101 {300 + n} {200 + n}\n" for n in range(9)), "looks like a horizon"),
        ("INLINE : 101 XLINE : 301 1 2 300\n", "looks like a horizon"),
        ("INLINE- 101 301 1 2 300 F 1\nINLINE- 101 301\n", "line 2.*not a Charisma stick row"),
    ],
)
def test_bad_sticks_are_refused(read, text, message):
    with pytest.raises(InputError, match=f"F.txt.*{message}"):
        read(text)


@pytest.mark.parametrize("folder", ["picks", "horizons"])
def test_a_horizon_is_not_taken_for_a_fault(small, survey, folder):
    with pytest.raises(InputError, match=r"H3\.csv: this looks like a horizon"):
        read_sticks(small / folder / "H3.csv", survey.geometry)
