"""Learn acoustic impedance from a few wells, and score it at each well with a model that has not seen that well."""

import torch

import seisdl
from seisdl.synthetic import LoggedEarth
from seisdl.tasks import VolumeModule
from seisdl.transforms import Volume


class Inversion(VolumeModule):
    def __init__(self):
        network = torch.nn.Conv1d(2, 1, 31, padding="same", padding_mode="replicate")
        super().__init__(network, loss=relative_error, learning_rate=0.02)
        self.volumes = {"impedance": Volume("Acoustic impedance in (m/s)(g/cc)", "positive")}

    def forward(self, traces):  # the seismic gives the beds, and the time gives the trend
        time = torch.linspace(-1, 1, traces.shape[-1], device=traces.device).expand_as(traces)
        inputs = torch.stack([traces / traces.std(-1, keepdim=True).clamp(min=1e-20), time], dim=-2)
        return 6000 * torch.exp(0.05 * self.network(inputs.flatten(0, -3))).view(traces.shape)

    def predict_blind(self, fold, predict, device):  # the baseline is the mean log of the training wells
        seen, blind = (next(iter(wells))["targets"] for wells in (fold.train_dataloader(), fold.val_dataloader()))
        return {"baseline": float(relative_error(seen.nanmean(0), blind))}


def relative_error(predicted, true):
    return (predicted / true - 1).abs().nanmean()


if __name__ == "__main__":
    LoggedEarth(crosslines=60, angles=3, wells=4).write("survey")  # or use files of your own
    data = {"data.seismic": "survey/gathers.sgy", "data.wells": "survey/wells.csv"}
    method = {"experiment": None, "task": "inversion", "+module": {"_target_": "__main__.Inversion"}}
    wells = {"datamodule": "wells", "datamodule.curve": "impedance", "datamodule.tie": True}
    scores = seisdl.train(data | method | wells | {"trainer.max_epochs": 2, "output_dir": "trained"})["mean"]
    model = {"checkpoint": "trained/model.ckpt", "trusted": ["__main__.Inversion"]}
    seisdl.predict(data | model | {"output_dir": "impedance"})
    print(f"Error at blind wells: {scores['val_loss']:.1%}. The mean log of the others has {scores['baseline']:.1%}.")
