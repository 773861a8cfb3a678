"""PatchData. Each sample of the test cubes tells where it is, so a patch shows what was read."""

import json
import pickle
from types import SimpleNamespace

import numpy as np
import pytest
import torch

import seisdl
from seisdl import InputError
from seisdl.datamodules import PatchData, patch_volumes
from seisdl.tasks import VolumeModule
from seisdl.transforms import Scaling

SHAPE = (12, 30, 40)
CUBE = np.arange(1, np.prod(SHAPE) + 1, dtype=np.float32).reshape(SHAPE) * (-1) ** np.arange(40)
CUBE = CUBE.astype(np.float32)
CLASSES = np.broadcast_to(np.arange(40) // 10, SHAPE).astype(np.float32)
ALL = ["flip", "polarity", "gain", "stretch", "shear", "noise", "dead_traces"]


def where(batches):
    """The (row, column, sample) of each live sample."""
    values = torch.cat([batch["traces"][batch["live"]] for batch in batches]).abs().long() - 1
    return np.unravel_index(values.numpy(), SHAPE)


def patches(seismic=CUBE, **settings):
    return PatchData(seismic, **{"dt_ms": 4, "patch": (8, 16), "batches_per_epoch": 10} | settings)


@pytest.mark.parametrize("patch", [(8, 16), (8, None), (4, 8, 16), (16, 32, 64)])
def test_a_patch_holds_what_lies_at_its_place(patch, write_cube, tmp_path):
    seismic = write_cube(tmp_path / "cube.sgy", CUBE)
    labels = write_cube(tmp_path / "labels.sgy", np.where(CLASSES == 2, -5, CLASSES))
    targets = write_cube(tmp_path / "targets.sgy", np.where(CLASSES == 1, np.nan, 2 * CUBE))
    data = patches(seismic, labels=labels, targets=targets, patch=patch, validation_share=0)
    batch = data.training_batches()[0]
    size = [each or 40 for each in patch]
    assert batch["labels"].shape == (16, *size)
    assert batch["traces"].shape == batch["live"].shape == batch["targets"].shape == (16, 1, *size)
    padded = np.pad(CUBE, (0, 64))
    for traces, (_, row, column, sample, on_crossline) in zip(batch["traces"], batch["places"], strict=True):
        box = size if len(size) == 3 else np.insert(size, int(on_crossline), 1)
        assert np.array_equal(traces.view(*box), padded[row:, column:, sample:][: box[0], : box[1], : box[2]])
    assert torch.equal(batch["live"], batch["traces"] != 0)
    classes = torch.where(batch["live"], (batch["traces"].abs().long() - 1) % 40 // 10, -1)
    assert torch.equal(batch["labels"], classes.masked_fill(classes == 2, -1)[:, 0])
    expected = (2 * batch["traces"]).masked_fill((classes == 1) | ~batch["live"], torch.nan)
    torch.testing.assert_close(batch["targets"], expected, equal_nan=True)
    assert set(batch["places"][:, 4].tolist()) == ({0, 1} if len(patch) == 2 else {0})


@pytest.mark.parametrize("sampling", ["random", "grid", "balanced"])
@pytest.mark.parametrize("patch", [(16, 16), (8, 16, 16)])
def test_no_patch_crosses_the_gap(sampling, patch):
    data = patches(labels=CLASSES, patch=patch, sampling=sampling, gap=2, folds=5)
    blind = []
    for fold in data.blind_folds():
        seen, left_out = (np.unique(where(loader)[1]) for loader in (fold.train_dataloader(), fold.val_dataloader()))
        assert np.abs(seen[:, None] - left_out).min() == 3
        blind += left_out.tolist()
    assert blind == list(range(30))
    whole = data.with_all_labels()
    assert len(np.unique(where(whole.train_dataloader())[1])) == 30
    assert not whole.has_validation
    assert data.has_validation


def test_statistics_and_augmented_patches_ignore_the_blind_lines():
    def with_blind(factor):
        cube, labels = CUBE.copy(), CLASSES.copy()
        cube[:, 11:19] *= factor
        labels[:, 11:19] = factor
        return patches(cube, labels=labels, targets=cube, augmentations=ALL)

    one, other = with_blind(1), with_blind(3)
    assert one.left_out == "crosslines 12 to 17 of <array>"
    assert one.facts() == other.facts() != other.with_all_labels().facts()
    torch.testing.assert_close(list(one.train_dataloader()), list(other.train_dataloader()), equal_nan=True)
    seen = np.delete(CUBE, np.s_[11:19], axis=1).astype(float)
    assert one.facts()["class_counts"] == [12 * 22 * 10] * 4
    assert one.facts()["rms"] == pytest.approx(np.sqrt(np.mean(seen**2)))
    assert one.facts()["target_std"] == pytest.approx(seen.std())


def test_patches_follow_labelled_lines(write_cube, write_segy, tmp_path):
    seismic = write_cube(tmp_path / "cube.sgy", CUBE)
    rows, columns = np.meshgrid(np.arange(12), np.arange(2, 30, 6), indexing="ij")
    traces = np.repeat(columns.reshape(-1, 1), 15, axis=1)  # every second sample, down to sample 28
    labels = write_segy(tmp_path / "labels.sgy", traces, {189: 100 + rows, 193: 300 + columns}, interval_us=8000)
    data = PatchData(seismic, labels=labels, patch=(8, 40), batches_per_epoch=3)
    for loader, lines in ((data.train_dataloader(), {2, 8, 20, 26}), (data.val_dataloader(), {14})):
        places, labels = (torch.cat([batch[key] for batch in loader]) for key in ("places", "labels"))
        assert set(places[:, 2].tolist()) == lines
        assert (labels[..., :29] == places[:, 2, None, None]).all()
        assert (labels[..., 29:] == -1).all()


def test_a_line_is_split_along_its_length():
    data = patches(CUBE[0])
    assert set(where(data.val_dataloader())[1]) == set(range(12, 18))
    assert all(batch["live"].all() for batch in data.train_dataloader())


def test_balanced_sampling_finds_a_rare_class(monkeypatch):
    monkeypatch.setattr(patch_volumes, "EXAMPLES", 2048)
    labels = np.zeros(SHAPE)
    labels[3, 4, 5] = 1
    shares = {}
    for sampling in ("random", "balanced"):
        data = patches(labels=labels, sampling=sampling, validation_share=0)
        shares[sampling] = torch.cat([batch["labels"].amax((1, 2)) for batch in data.train_dataloader()]).float().mean()
    assert shares["random"] < 0.1
    assert 0.4 < shares["balanced"] < 0.65
    assert data.facts()["class_counts"] == [pytest.approx(labels.size, rel=0.1), 1]


def test_a_grid_gives_each_patch_once_before_any_again():
    data = patches(sampling="grid", patch=(8, 16, 32), stride=(4, 14, 4), batch_size=4, validation_share=0)
    places = [tuple(place) for batch in data.train_dataloader() for place in batch["places"][:, 1:4].tolist()]
    grid = [(row, column, sample) for row in (0, 4) for column in (0, 14) for sample in (0, 4, 8)]
    assert sorted(places[:12]) == sorted(places[12:24]) == grid
    assert places[:12] != places[12:24]


@pytest.mark.filterwarnings("ignore:This DataLoader will create")
def test_batches_depend_only_on_the_seed_and_their_number():
    def epoch(number=0, rank=0, processes=1, **settings):
        data = patches(augmentations=[*ALL, own], **{"batches_per_epoch": 4, "batch_size": 2} | settings)
        data.trainer = SimpleNamespace(global_rank=rank, world_size=processes)
        loader = data.train_dataloader()
        loader.sampler.set_epoch(number)
        return torch.stack([batch["traces"] for batch in loader])

    def own(batch):
        return batch | {"traces": batch["traces"] + torch.rand(1)}

    both = epoch(batches_per_epoch=8)
    assert torch.equal(epoch(num_workers=2), both[:4])
    assert torch.equal(epoch(1), both[4:])
    assert torch.equal(epoch(rank=1, processes=2), both[1::2])
    assert len(both.flatten(1).unique(dim=0)) == 8
    assert not torch.equal(epoch(seed=1), both[:4])
    batches = patches(augmentations=ALL).training_batches()
    state = torch.get_rng_state()
    torch.testing.assert_close(pickle.loads(pickle.dumps(batches))[3], batches[3])
    assert torch.equal(state, torch.get_rng_state())


@pytest.fixture
def folders(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("cubes", "labels"):
        (tmp_path / name).mkdir()
        (tmp_path / name / "README.md").write_text("Not a volume")
    for number in range(5):
        np.save(f"cubes/{number}.npy", CUBE[: 4 + number])
        np.full((4 + number, 30, 40), number, "<f4").tofile(f"labels/{number}.dat")
    return {"seismic": "cubes", "labels": "labels"}


def volumes_in(loader):
    numbers = set()
    for batch in loader:
        assert torch.equal(batch["labels"].amax((1, 2)), batch["places"][:, 0] % 5)
        numbers.update(batch["places"][:, 0].tolist())
    return numbers


def test_folders_are_paired_by_stems_and_split_by_whole_volumes(folders):
    data = patches(**folders)
    assert (volumes_in(data.train_dataloader()), volumes_in(data.val_dataloader())) == ({0, 1, 3, 4}, {2})
    assert {"cubes/4.npy", "labels/0.dat"} < {path.as_posix() for path in data.input_files()}


def test_the_users_own_split(folders):
    first, second = ({"seismic": f"cubes/{number}.npy", "labels": f"labels/{number}.dat"} for number in (0, 1))
    data = patches(None, surveys=[folders], validation=first, test=[second]).with_all_labels()
    loaders = data.train_dataloader(), data.val_dataloader(), data.test_dataloader()
    assert [volumes_in(loader) for loader in loaders] == [{0, 1, 2, 3, 4}, {5}, {6}]
    assert data.blind_folds() == []


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"patch": 64}, "give .traces, samples."),
        ({"patch": (0, 4)}, "A size in datamodule.patch=0"),
        ({"sampling": "balanced"}, "needs classes"),
        ({"stride": (2, 2)}, "stride would have no effect"),
        ({"validation": {"seismic": CUBE}, "gap": 3}, "gap would have no effect"),
        ({"validation": "cubes"}, "data.validation=cubes: give"),
        ({"test": {"seismic": CUBE, "label": CLASSES}}, "label is not a setting"),
        ({"labels": CLASSES, "test": {"seismic": CUBE}}, "Give labels for every survey"),
        ({"gap": 20}, "nothing is left to train on"),
        ({"labels": CLASSES / 2}, "whole numbers.*0.5"),
        ({"labels": CLASSES - 9}, "no known value"),
        ({"labels": CLASSES[1:]}, "has the shape"),
        ({"labels": "labels"}, "is a folder"),
        ({"seismic": "cubes", "labels": "labels/0.dat"}, "is not a folder"),
        ({"seismic": "cubes", "labels": "few"}, "1.npy has no partner"),
        ({"seismic": None, "surveys": [{"seismic": "cubes/0.npy"}] * 2}, "twice"),
        ({"augmentations": ["mirror"]}, "mirror is not an augmentation"),
    ],
)
def test_bad_input_is_refused(settings, message, folders, tmp_path):
    (tmp_path / "few").mkdir()
    np.save("few/0.npy", CLASSES[:4])
    with pytest.raises(InputError, match=message):
        patches(**settings)


class Regressor(VolumeModule):
    def __init__(self):
        super().__init__(torch.nn.Conv2d(1, 1, 1), learning_rate=0.1)
        self.scaling = Scaling()

    def adapt_to(self, data, device):
        self.scaling.set(data.facts()["rms"])

    def forward(self, traces):
        return self.network(self.scaling(traces))


@pytest.mark.parametrize("has_test", [False, True])
@pytest.mark.usefixtures("no_pictures")
def test_a_module_learns_targets_and_keeps_its_scale(has_test, run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.save("cube.npy", CUBE)
    np.save("targets.npy", CUBE / 5000)
    name = f"{__name__}.Regressor"
    (tmp_path / "experiment").mkdir()
    text = f"defaults: [{{override /datamodule: patches}}]\ntask: mine\nmodule: {{_target_: {name}}}"
    (tmp_path / "experiment/mine.yaml").write_text(f"# @package _global_\n{text}")
    own = "{seismic: cube.npy, targets: targets.npy}"
    settings = "experiment=mine data.seismic=cube.npy data.targets=targets.npy data.dt_ms=4 trainer.max_epochs=2"
    noise = "datamodule.augmentations=[flip,{_target_:seisdl.transforms.RandomNoise,snr_db:[40,50]}]"
    more = ["datamodule.patch=[8,16]", noise, f"data.validation={own}", *[f"data.test={own}"] * has_test]
    run("train", *settings.split(), *more, "output_dir=run", "--config-dir", ".")
    metrics = json.loads((tmp_path / "run/metrics.json").read_text())
    assert metrics["val_loss"] < 0.01
    assert ("test_loss" in metrics) == has_test
    assert seisdl.load("run/model.ckpt", trusted=[name]).scaling.scale == pytest.approx(CUBE.std(), rel=0.01)
