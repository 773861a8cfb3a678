"""One surface of twelve picks as grids, as points and in a workbook."""

import io
import re
import struct
import zipfile

import numpy as np
import openpyxl
import pytest

from seisdl import InputError
from seisdl.io import read_horizons
from seisdl.io.geometry import Geometry
from seisdl.io.tables.workbook import read_workbook
from tests.io.mutations import check_mutations

ROW, COLUMN = np.mgrid[:3, :4]
SURFACE = 1040.0 + 4 * COLUMN + 8 * ROW
X = 500000.0 + 25 * COLUMN
Y = 6000000.0 + 50 * ROW
GEOMETRY = Geometry(np.arange(100, 103), np.arange(200, 204), 4 * ROW + COLUMN, ROW >= 0, X, Y, 0, 4, 501)
PICKS = list(zip(*(values.ravel().tolist() for values in (ROW + 100, COLUMN + 200, X, Y, SURFACE)), strict=True))
SHEET = "xl/worksheets/sheet1.xml"


def lines(values, form="{:.1f} "):
    return "".join("".join(map(form.format, row)) + "\n" for row in values)


def points(form):
    return "".join(form.format(*pick) + "\n" for pick in PICKS)


def gxf(values=SURFACE, steps=(25, 50), more=""):
    return (
        f'#POINTS\n"{values.shape[1]}"\n#ROWS\n{len(values)}\n#PTSEPARATION\n{steps[0]}\n#RWSEPARATION\n{steps[1]}\n'
        f"#XORIGIN\n500000\n#YORIGIN\n6000000\n#DUMMY\n-1e12\n{more}#GRID\n{lines(values)}"
    )


def irap_binary(rows=3):
    records = [
        struct.pack(">2i6f", -996, rows, 500000, 500075, 6000000, 6000100, 25, 50),
        struct.pack(">i3f", 4, 0, 500000, 6000000),
        bytes(28),
        *(part.astype(">f4").tobytes() for part in np.split(SURFACE.ravel(), [8])),
    ]
    return b"".join(len(record).to_bytes(4) + record + len(record).to_bytes(4) for record in records)


ZMAP_HEADER = "@top, GRID, 5\n6, -99999, , 2, 1\n3, 4, 500000, 500075, 6000000, 6000100\n0, 0, 0\n@\n"
ZMAP_FIELDS = (
    "! Points\n@FREE POINT, DATA, 80, 1\nX (EASTING), 1, 1, 1, 1, 8,, 1.0E+30,,, 4, 0\n"
    "Y (NORTHING), 2, 2, 1, 9, 17,, 1.0E+30,,, 4, 0\nZ VALUE, 3, 3, 1, 18, 23,, 1500.0,,, 4, 0\n@\n"
)
FILES = {
    "zmap": ZMAP_HEADER + "+ Grid data starts after this line\n" + lines(SURFACE[::-1].T * 100, "{:6.0f}"),
    "cps3": "FSASCI 0 1 COMPUTED 0 1E30\nFSLIMI 500000 500075 6000000 6000100 0 0\nFSNROW 3 4\nFSXINC 25 50\n"
    + lines(SURFACE[::-1].T),
    "irap": "-996 3 25 50\n500000 500075 6000000 6000100\n4 0 500000 6000000\n0 0 0 0 0 0 0\n" + lines(SURFACE),
    "irap binary": irap_binary(),
    "gxf": gxf((SURFACE - 1000) * 2, more="#TRANSFORM\n0.5, 1000\n#ROTATION\n0\n#SENSE\n1\n"),
    "zmap points": ZMAP_FIELDS + points("{2}{3}{4}") + "500000.0 6000000.0 1500.0\n",
    "iesx": "PROFILE top   TYPE 1  4   3d_ci7m.ifdf  m  ms\n"
    + points("{2:16.8E}{3:16.8E}  0 14 {4:8.2f} {1:9.2f} {1:9.2f} {1:4d}-1.2345000E+03 I {0:6d}"),
    "charisma": points("INLINE : {0} XLINE : {1} {2} {3} {4}"),
    "opendtect": "# 1: X\n# 2: Y\n# 3: Z\n# - - -\n" + points('"top"\t{2}\t{3}\t{4}'),
    "petrel": "VERSION 1\nBEGIN HEADER\nX\nY\nFLOAT,TWT auto\nEND HEADER\n" + points("{2} {3} {4}"),
    "csv": "inline,crossline,x,y,time_ms\n" + points("{0},{1},{2},{3},{4}"),
    "no header": points("{0} {1} {2} {3} {4}"),
}


@pytest.fixture
def read(tmp_path):
    def write_and_read(content):
        (tmp_path / "top").write_bytes(content.encode() if isinstance(content, str) else content)
        return read_horizons(tmp_path / "top", GEOMETRY)["top"]

    return write_and_read


@pytest.fixture(scope="module")
def workbook():
    """The sheet's XML, and a function that packs such XML into a workbook."""
    book = openpyxl.Workbook()
    for row in [("inline", "crossline", "x", "y", "twt", "note"), *PICKS]:
        book.active.append(row)
    book.save(saved := io.BytesIO())
    with zipfile.ZipFile(saved) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}

    def pack(sheet):
        with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
            for name, content in (members | {SHEET: sheet}).items():
                archive.writestr(name, content)
        return packed.getvalue()

    return members[SHEET].decode().replace("<row", "\n<row"), pack


@pytest.mark.parametrize("name", FILES)
def test_each_format_gives_the_surface(read, caplog, name):
    np.testing.assert_allclose(read(FILES[name]), SURFACE)
    assert name == "no header" or not caplog.text


@pytest.mark.parametrize("name", ["gxf", "irap-binary", "zmap-points"])
def test_the_cases_among_the_field_data(field_data, name):
    geometry = Geometry(**vars(GEOMETRY) | {"y": 6000000.0 + 25 * ROW})
    np.testing.assert_allclose(read_horizons(field_data / "cases" / f"hor-{name}", geometry)["top"], SURFACE)


def test_iesx_rows_without_their_header(read):
    np.testing.assert_allclose(read(FILES["iesx"].partition("\n")[2]), SURFACE)


@pytest.mark.parametrize("turns", range(4))
@pytest.mark.parametrize("sign", [1, -1])
def test_gxf_in_each_order(read, turns, sign):
    """Senses 1 to 4 start at the corners, clockwise from the bottom left. A negative one swaps rows and points."""
    values = np.rot90(SURFACE, -turns)
    values = values if sign > 0 else values.T
    steps = (25, 50) if values.shape == SURFACE.shape else (50, 25)
    np.testing.assert_allclose(read(gxf(values, steps, f"#SENSE\n{sign * (turns + 1)}\n")), SURFACE)


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        (FILES["cps3"].replace("FSXINC 25", "FSXINC 50"), "a spacing of 25 and also of 50"),
        (FILES["irap"].replace("500075", "500150"), "a spacing of 25 and also of 50"),
        (ZMAP_FIELDS[:-2] + "SEG I.D., 4, 35, 1, 24, 30\n@\n" + points("{2} {3} {4} {0}"), "form 3 lines"),
    ],
    ids=["cps3", "irap", "zmap lines"],
)
def test_doubtful_files_get_a_warning(read, caplog, content, warning):
    np.testing.assert_allclose(read(content), SURFACE)
    assert warning in caplog.text


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("zmap", ", 2, 1", ", 400, 1", "400 decimals, and the limits are 0 and 30"),
        ("zmap", ", 2, 1", ", 999999999, 1", "999999999 decimals"),
        ("zmap", ", 2, 1", ", 2, -999999999", "first column"),
        ("zmap", "500075", "inf", "position, spacing or rotation"),
        ("irap", "-996 3", "-996 inf", "inf rows"),
        ("irap", "-996 3", "-996 -1", "-1 rows"),
        ("irap binary", irap_binary(), irap_binary(-1), "-1 rows"),
        ("irap binary", irap_binary(), irap_binary()[:-9], "incomplete"),
        ("cps3", "FSNROW 3 4", "FSNROW 999999 999999", "12 values for 999,998,000,001 nodes"),
        ("gxf", "#SENSE", "#GTYPE", "compressed"),
        ("iesx", "  5.00025000E+05", "  5.0002?000E+05", "line 3.*not an IESX row"),
        ("iesx", "I    100\n", "I    100\nPROFILE base TYPE 1  m  ft\n", "different units"),
    ],
    ids=lambda value: str(value)[-15:],
)
def test_absurd_files_are_refused(read, name, old, new, message):
    with pytest.raises(InputError, match=message):
        read(FILES[name].replace(old, new, 1))


@pytest.mark.parametrize("dimension", ["A1:F3", "A1", "A1:XFD1048576"])
def test_the_stated_size_of_a_sheet_does_not_count(read, workbook, dimension):
    sheet, pack = workbook
    sheet, count = re.subn('dimension ref="A1:F13"', f'dimension ref="{dimension}"', sheet)
    assert count == 1
    np.testing.assert_allclose(read(pack(sheet)), SURFACE)


def test_far_cells_of_a_sheet(read, workbook, tmp_path, monkeypatch):
    sheet, pack = workbook

    def with_rows(numbers, value=""):
        rows = "".join(f'<row r="{number}"><c r="XFD{number}">{value}</c></row>' for number in numbers)
        return pack(sheet.replace("A1:F13", "A1:XFD1048576").replace("</sheetData>", f"{rows}</sheetData>"))

    np.testing.assert_allclose(read(with_rows([1048576])), SURFACE)
    assert {len(cells) for _, cells in read_workbook(tmp_path / "top")} == {6}
    with pytest.raises(InputError, match=r"row 1048576: column 16,384 is filled.*1,000 columns"):
        read(with_rows([1048576], "<v>1</v>"))
    with pytest.raises(InputError, match="more than 1,048,576 rows"):
        read(with_rows([999999999]))
    monkeypatch.setattr("seisdl.io.tables.workbook.MOST_CELLS", 100_000)
    with pytest.raises(InputError, match="100,000 cells"):
        read(with_rows(range(20, 30)))


@pytest.mark.parametrize("name", FILES)
def test_a_mutated_file_is_read_or_refused(tmp_path, name):
    check_mutations(lambda path: read_horizons(path, GEOMETRY), tmp_path / "top", FILES[name], count=40)


def test_a_mutated_workbook_is_read_or_refused(tmp_path, workbook):
    sheet, pack = workbook
    check_mutations(lambda path: read_horizons(path, GEOMETRY), tmp_path / "top", sheet, count=30, pack=pack)
    check_mutations(lambda path: read_horizons(path, GEOMETRY), tmp_path / "top", pack(sheet), count=30)
