"""Attributes through the real commands."""

import numpy as np
import pytest
import segyio

from seisdl.io import Survey
from tests.pictures import decoded, every_picture_drawn, pictures_in

DIPS = ["coherence", "dip_azimuth", "dip_crossline", "dip_inline", "dip_magnitude"]


@pytest.fixture
def predict(run, survey_folder, tmp_path):
    def call(overrides, seismic=survey_folder / "cube.sgy", output="out"):
        run("predict", f"data.seismic={seismic}", f"output_dir={tmp_path / output}", *overrides.split())
        return {path.stem: Survey(path).read() for path in sorted((tmp_path / output).glob("*.sgy"))}

    return call


@pytest.mark.parametrize(
    ("name", "low", "high"),
    [
        ("frequency", 20, 40),
        ("peak_frequency", 20, 45),
        ("mean_frequency", 20, 45),
        ("phase", -30, 30),
        ("envelope", 0.1, 1),
    ],
)
def test_single_volumes(predict, name, low, high):
    assert low < np.median(predict(f"attribute={name} data.inlines=102")[name]) < high


@pytest.mark.parametrize("transform", ["stft", "s", "basis_pursuit"])
def test_spectra_peak_near_the_wavelets_frequency(predict, tmp_path, transform):
    settings = f"attribute=spectrum attribute.frequencies_hz=[7.5,30,90] transform={transform} data.inlines=102"
    with every_picture_drawn():
        found = predict(settings)
    assert found["spectrum_30hz"].mean() > 2 * max(found["spectrum_7.5hz"].mean(), found["spectrum_90hz"].mean())
    assert pictures_in(tmp_path / "out" / "report.html")


def test_scales_sum_to_the_input(predict, earth):
    found = predict("attribute=multiscale")
    assert list(found) == ["coarse", "fine", "noise"]
    np.testing.assert_allclose(sum(found.values()), earth.cube(), atol=1e-5)


@pytest.mark.parametrize(("name", "tolerance"), [("dip", 1e-3), ("multiscale_dip", 0.01)])
def test_dip_is_right_and_has_no_seams(predict, earth, name, tolerance):
    whole, tiled = predict(f"attribute={name}"), predict(f"attribute={name} data.tile=[4,25]", output="tiled")
    assert list(whole) == DIPS
    for volume, truth in zip(("dip_inline", "dip_crossline"), earth.dips_ms(), strict=True):
        assert np.median(np.abs(whole[volume] - truth)) < 0.2
        assert np.abs(tiled[volume] - whole[volume]).max() < tolerance * np.ptp(whole[volume])


def test_a_region_holds_what_the_whole_run_does(predict, tmp_path):
    whole = predict("attribute=dip")
    part = predict(
        "attribute=dip data.inlines=[102,104] data.crosslines=[310,349] data.time_ms=[198,600]", output="part"
    )
    np.testing.assert_allclose(part["dip_crossline"], whole["dip_crossline"][2:5, 10:50, 50:151], atol=1e-3)
    with segyio.open(str(tmp_path / "part" / "coherence.sgy")) as file:
        assert (file.ilines[0], file.xlines[0], file.samples[0], file.samples[-1]) == (102, 310, 200, 600)


def test_holes_stay_holes_and_dead_traces_zero(predict, earth, write_segy, tmp_path):
    cube, (rows, columns) = earth.cube(), np.indices(earth.geometry.shape)
    cube[3, 5], present = 0, (rows + columns > 3)
    path = write_segy(tmp_path / "ragged.sgy", cube[present], {189: rows[present] + 1, 193: columns[present] + 1})
    assert not predict("attribute=dip", path)["dip_inline"][3, 5].any()
    assert (Survey(tmp_path / "out" / "dip_inline.sgy").geometry.trace_index >= 0).tolist() == present.tolist()


@pytest.mark.parametrize(
    ("overrides", "expected"),
    [
        ("attribute=amplitude", np.cos(0.05 * np.pi * 410)),
        ("attribute=phase", (9 * 410 + 180) % 360 - 180),
        ("attribute=amplitude data.window_ms=[-4,4]", np.cos(0.05 * np.pi * np.array([406, 410, 414])).mean()),
    ],
)
def test_maps_sample_between_samples(predict, write_cube, tmp_path, overrides, expected):
    path = write_cube(tmp_path / "tone.sgy", np.tile(np.cos(0.05 * np.pi * 4 * np.arange(200)), (2, 3, 1)))
    (tmp_path / "top.txt").write_text("100 300 410\n101 302 410\n")
    predict(f"{overrides} data.horizons={tmp_path}/top.txt", path)
    table = np.genfromtxt(tmp_path / "out" / "maps" / "top.csv", delimiter=",", names=True)
    assert table.dtype.names == ("inline", "crossline", "x", "y", "time_ms", overrides.split()[0].partition("=")[2])
    np.testing.assert_allclose(table[table.dtype.names[-1]], [expected] * 2, rtol=0.01, atol=0.01)
    decoded((tmp_path / "out" / "maps" / "top.png").read_bytes())


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ("attribute=spectrum attribute.frequencies_hz=[20,300]", "125 Hz, the Nyquist"),
        ("attribute=spectrum attribute.frequencies_hz=20", "a list of positive numbers"),
        ("attribute=spectrum transform=lista", "trained first, with experiment=lista"),
        ("attribute=multiscale transform=stft", "use transform=basis_pursuit"),
        ("attribute=dip data.inlines=[1,5]", "outside the survey, which has inlines 100 to 106"),
        ("attribute=dip attribute.window_traces=0", "must be positive"),
        ("attribute=dip data.tile=5", "two positive numbers"),
        ("attribute=dips", "Choose from amplitude"),
        ("", "either checkpoint"),
    ],
)
def test_bad_settings_get_one_message_and_no_output(predict, tmp_path, overrides, message):
    with pytest.raises(SystemExit, match=message):
        predict(overrides)
    assert not (tmp_path / "out").exists()
