"""The example that learns impedance from wells does learn, and its folds are blind."""

import runpy
from pathlib import Path

import numpy as np
import pytest
import torch
from lightning import Trainer, seed_everything

from seisdl.datamodules import WellData
from seisdl.synthetic import LoggedEarth

EXAMPLE = Path(__file__).parents[2] / "examples" / "learn_from_wells.py"


@pytest.mark.usefixtures("shortcuts")
def test_it_beats_the_baseline_at_a_well_whose_logs_it_never_sees(tmp_path):
    inversion = runpy.run_path(str(EXAMPLE))["Inversion"]

    class WithoutLoss(inversion):
        def training_step(self, batch):
            return 0 * super().training_step(batch)

    def first_fold():
        return WellData(tmp_path / "gathers.sgy", wells=tmp_path / "wells.csv", tie=True)

    def trained(module_class, fold):
        seed_everything(0, verbose=False)
        module = module_class()
        quiet = {"logger": False, "enable_checkpointing": False, "enable_progress_bar": False}
        trainer = Trainer(max_epochs=2, enable_model_summary=False, **quiet)
        trainer.fit(module, fold)
        return module, float(trainer.callback_metrics["val_loss"])

    LoggedEarth(crosslines=60, angles=2, wells=4).write(tmp_path)
    fold = first_fold()
    module, error = trained(inversion, fold)
    assert error < 0.8 * module.predict_blind(fold, None, None)["baseline"] < trained(WithoutLoss, fold)[1]

    header, _, rows = (tmp_path / "W1.las").read_text().partition("~A\n")
    curves = np.loadtxt(rows.splitlines())[:-200]
    curves[:, 3] = 2 * curves[:, 3] - 2  # stronger contrasts would change the scale of a wavelet that saw them
    np.savetxt(tmp_path / "W1.las", curves, header=f"{header}~A", comments="")
    changed_fold = first_fold()
    changed_module, changed_error = trained(inversion, changed_fold)
    (blind,), (changed_blind,) = fold.blind_wells, changed_fold.blind_wells
    assert changed_error > error
    np.testing.assert_array_equal(changed_blind.wavelet, blind.wavelet)
    assert blind.wavelet is not None
    assert torch.equal(
        changed_module(torch.from_numpy(changed_blind.traces)[None]), module(torch.from_numpy(blind.traces)[None])
    )
