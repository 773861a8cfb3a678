import numpy as np
import pytest

from seisdl import InputError
from seisdl.io import Survey, boxes
from seisdl.io.boxes import BoxReader


@pytest.mark.parametrize("may_map", [False, True])
@pytest.mark.parametrize("kind", ["ieee", "ibm", "int16", "little", "by_crossline", "holes", "wild", "delays"])
def test_a_box_has_the_values_that_the_survey_reads(kind, may_map, write_segy, tmp_path, monkeypatch):
    monkeypatch.setattr(boxes, "RUN_BYTES", 2000)
    traces = np.random.default_rng(0).normal(0, 100, (6 * 14, 30)).astype(np.float32)
    rows, columns = np.indices((6, 14)).reshape(2, -1)
    kept = np.arange(len(traces))
    if kind == "by_crossline":
        kept = np.argsort(columns, kind="stable")
    if kind == "holes":
        traces[20] = 0
        traces[21, 9] = np.nan
        kept = np.delete(kept, [0, 17, 18, 40])
    if kind == "wild":
        traces[21, 9] = 1e12
    headers = {189: 1 + rows[kept], 193: 1 + columns[kept], 109: 4 * (kept % 2) * (kind == "delays")}
    options = {"sample_format": {"ibm": 1, "int16": 3}.get(kind, 5), "endian": "little" if kind == "little" else "big"}
    survey = Survey(write_segy(tmp_path / "cube.sgy", traces[kept], headers, **options))
    reader = BoxReader(survey, may_map)
    for box in (np.s_[0:6, 0:14, 0:30], np.s_[1:2, 2:13, 5:20], np.s_[0:6, 3:4, 29:30], np.s_[2:6, 1:14, 7:30]):
        expected = survey.read()[box]
        found = np.full_like(expected, 7)
        reader.read(*box, found)
        np.testing.assert_array_equal(found, expected)

    survey.path.write_bytes(survey.path.read_bytes()[:4000])
    with pytest.raises(InputError, match="has become shorter"):
        reader.read(*box, found)
