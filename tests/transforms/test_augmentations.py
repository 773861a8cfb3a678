import pytest
import torch

from seisdl import InputError
from seisdl import transforms as T


@pytest.fixture(params=[(12, 64), (6, 12, 64)], ids=["2d", "3d"])
def batch(request):
    """Traces and targets that rise with time and along the line, and the classes 0, 5 and 10 that follow from them."""
    torch.manual_seed(0)
    values = (torch.arange(1.0, 65) + torch.arange(12)[:, None]).expand(32, 1, *request.param).clone()
    return {"traces": values, "live": values > 0, "labels": classes_of(values), "targets": values.clone()}


def classes_of(values):
    return 5 * ((values[:, 0] - 0.5) // 30).long()


@pytest.mark.parametrize("layer", [T.RandomFlip(), T.RandomStretch(), T.RandomShear(max_dip=1)], ids=str)
def test_labels_and_targets_move_with_the_traces(layer, batch):
    before = {key: value.clone() for key, value in batch.items()}
    after = layer(batch)
    torch.testing.assert_close(batch, before)
    live = after["live"]
    assert 0.2 < (after["traces"] != batch["traces"]).flatten(1).any(1).float().mean() < 0.9
    assert torch.equal(after["labels"][live[:, 0]], classes_of(after["traces"])[live[:, 0]])
    torch.testing.assert_close(after["targets"][live], after["traces"][live], atol=0.1, rtol=0)
    assert (after["labels"][~live[:, 0]] == -1).all()
    assert after["targets"][~live].isnan().all()
    assert not after["traces"][~live].any()
    assert live.all() == isinstance(layer, T.RandomFlip)


def test_a_shear_keeps_high_frequencies_and_known_targets():
    torch.manual_seed(0)
    times = torch.arange(64.0).expand(8, 1, 12, 64)
    batch = {"traces": times.sin(), "targets": times.masked_fill(times > 40, torch.nan)}
    after = T.RandomShear(max_dip=1, probability=1)(batch)
    inner = (after["targets"] > 2) & (after["targets"] < 40)
    assert (after["traces"] - after["targets"].sin())[inner].abs().max() < 0.03  # a straight line is off by 0.12
    assert (after["targets"].nan_to_num().amax(-1) >= 39.5).all()


@pytest.mark.parametrize("seismic_targets", [False, True])
def test_polarity_and_gain(seismic_targets, batch):
    layers = T.RandomPolarity(seismic_targets=seismic_targets), T.RandomGain(max_db=6, seismic_targets=seismic_targets)
    after = torch.nn.Sequential(*layers)(batch)
    factors = (after["traces"] / batch["traces"]).flatten(1)
    assert factors.std(1).max() < 1e-5
    assert set(factors[:, 0].sign().tolist()) == {-1, 1}
    assert 0.5 < factors.abs().min() < 0.7
    assert 1.5 < factors.abs().max() < 2
    assert torch.equal(after["targets"], after["traces"] if seismic_targets else batch["targets"])


def test_noise_has_its_band_and_its_level(batch):
    batch["live"][..., 3, :] = False
    noise = T.RandomNoise(4, 20, 60, snr_db=(20, 20), probability=1)(batch)["traces"] - batch["traces"]
    power = torch.fft.rfft(noise).abs().square().flatten(0, -2).sum(0)
    hz = torch.fft.rfftfreq(64, 0.004)
    assert power[(hz > 18) & (hz < 62)].sum() > 0.9999 * power.sum()
    assert noise.norm() / batch["traces"].norm() == pytest.approx(0.1, rel=1e-3)
    assert not noise[..., 3, :].any()


def test_dead_traces_are_whole_and_keep_their_labels(batch):
    after = T.RandomDeadTraces(share=0.3, probability=1)(batch)
    assert torch.equal(after["live"], after["traces"] != 0)
    assert torch.equal(after["live"].any(-1), after["live"].all(-1))
    assert after["live"].float().mean() == pytest.approx(0.7, abs=0.07)
    assert torch.equal(after["labels"], batch["labels"])


def test_scaling_is_undone_and_stored():
    scaling = T.Scaling()
    scaling.load_state_dict(T.Scaling(1e6, 10).state_dict())
    assert scaling(torch.tensor([2_000_010.0])).item() == 2
    assert scaling.inverse(torch.tensor([2.0], dtype=torch.float16)).item() == 2_000_010
    with pytest.raises(InputError, match="scale=0"):
        scaling.set(0)
