from dataclasses import replace

import numpy as np
import pytest

from seisdl.cli.inspect_tables import describe_table
from seisdl.errors import InputError
from seisdl.io import Survey
from seisdl.io.faults import read_sticks
from seisdl.methods.faults.lines import fault_lines
from tests.io.mutations import check_mutations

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


ZMAP = (
    "@F, DATA, 80, 1\nX, 1, 1, 1, 1, 14,, 1E30,,, 4, 0\nY, 2, 2, 1, 15, 28,, 1E30,,, 4, 0\n"
    "Z, 3, 3, 1, 29, 42,, 1E30,,, 4, 0\nSEG I.D., 4, 35, 1, 43, 50,, 1E30,,, 0, 0\n@\n"
)
LAYOUTS = [
    ("", "INLINE- 0 0 {x} {y} {ms} F {stick}"),
    ("", '"F"\t{x}\t{y}\t{seconds}\t{stick}\t{node}'),
    ("", "{inline} {crossline} {ms} {stick} {node}"),
    ("", "{x} {y} {ms}"),
    ("", "F {inline} {crossline} -{ms}"),
    ("", "{x:12.2f}{y:12.2f}{ms:12.3f}255255255  1   {code}F"),
    ("", "{x} {y} {ms} F {stick}"),
    ("", "{inline} {crossline} {x} {y} {ms}"),
    ("", "{x} {y} {inline} {crossline} {ms} {stick}"),
    ("", "{x}\t{y}\t{ms}\t0\t{node}\tLine {stick}"),
    ("", "{x} {y} {ms} {stick} {node} 8{stick}"),
    ("", "{x} {y} {ms} 0 {node} Line {stick}"),
    ("", "F {x} {y} {ms} {stick} {node} NS-0{stick}"),
    ("Fault,Segment,Line,Trace,Time\n", "F,{stick},{inline},{crossline},{ms}"),
    ("PROFILE F   TYPE 2  1 flt_ci7m_gf.ifdf  m  ms\n", "{x:16.8E}{y:16.8E}{stick:3d} 14{ms:9.2f}"),
    (ZMAP, "{x:14.2f}{y:14.2f}{ms:14.2f}{stick:8d}"),
]


def two_sticks(geometry, row):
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
    return "\n".join(lines)


@pytest.mark.parametrize(("header", "row"), LAYOUTS)
def test_layouts(read, survey, tmp_path, header, row):
    sticks = read(header + two_sticks(survey.geometry, row))
    np.testing.assert_allclose(
        [each[1:] for each in nodes(sticks)], [(101, 101, 303, 306, 100, 400), (102, 102, 309, 308, 80, 300)], atol=0.01
    )
    assert {stick.fault for stick in sticks} == {"F"}
    facts = dict(describe_table(tmp_path / "F.txt", None, survey.geometry, None, None))
    assert facts["Fault F"].startswith("sticks: 2")


@pytest.mark.parametrize(("header", "row"), LAYOUTS)
def test_mutated_sticks(survey, tmp_path, header, row):
    text = header + two_sticks(survey.geometry, row)
    check_mutations(lambda path: read_sticks(path, survey.geometry), tmp_path / "F.txt", text, count=25)


@pytest.mark.parametrize(
    ("row", "name"),
    [
        ("7 {x} {y} {ms} {stick} {node}", "7"),
        ("{x} {y} {ms} Big Bend {stick}", "Big Bend"),
        ("{x} {y} {ms} F 2 {stick}", "F 2"),
    ],
)
def test_names_that_are_numbers_or_several_words(read, survey, row, name):
    assert [stick.fault for stick in read(two_sticks(survey.geometry, row))] == [name, name]


def test_an_empty_line_ends_a_stick(read):
    sticks = read("101 302 100\n101 303 200\n\n101 309 300\n102 308 400\n102 308 380\n")
    assert [stick.time_ms.tolist() for stick in sticks] == [[100, 200], [300, 400, 380]]
    assert len(read("101 302 100\n\n101 303 200\n\n101 304 300\n")) == 1


def test_a_2d_line_takes_its_own_sticks(survey, tmp_path, caplog):
    cube = survey.geometry
    line = replace(cube, **{name: getattr(cube, name)[:1] for name in ("inlines", "trace_index", "live", "x", "y")})
    points = [(0, 3, 100, 0, 0, "EW-1"), (0, 6, 400, 0, 1, "EW-1"), (0, 9, 80, 1, 0, "NS-2"), (3, 9, 300, 1, 1, "NS-2")]
    rows = [" ".join(map(str, [cube.x[row, column], cube.y[row, column], *rest])) for row, column, *rest in points]
    (tmp_path / "F.txt").write_text("\n".join(rows))
    assert nodes(read_sticks(tmp_path / "F.txt", line)) == [("F", 100, 100, 303, 306, 100, 400)]
    assert "left out 2 of 4 points" in caplog.text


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
        (HEADER + "A,1,101,305,100\nA,1,101,305,99999999\n", "over 100,000 traces or samples from the survey"),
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
