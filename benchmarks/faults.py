"""The fault network on field data, and the step that ships a newly trained one.

python -m benchmarks.faults gsb tuning     # scores as shipped and tuned, on the Great South Basin and synthetics
python -m benchmarks.faults cube           # time, memory and a picture on F3
python -m benchmarks.faults export         # the ONNX file beside attribute=faults, on the Great South Basin
python -m benchmarks.faults ship=<run>     # copy that run's weights into the package, and write their record
"""

import json
import sys
from dataclasses import asdict
from pathlib import Path

import numpy as np
import torch
import yaml

import seisdl
from benchmarks.harness import OUTPUTS, command, field_data, save_figure, table
from seisdl.checkpoints.files import read_checkpoint, write_checkpoint
from seisdl.datamodules import FaultData
from seisdl.datamodules.band import survey_context
from seisdl.export import export_onnx
from seisdl.export.comparison import runtime_session
from seisdl.io import Survey
from seisdl.io.faults import read_sticks
from seisdl.methods.faults.lines import fault_lines
from seisdl.methods.faults.scores import ScoredSection, fault_metrics, incoherence, on_section
from seisdl.methods.faults.shipped import WEIGHTS, ShippedFaults
from seisdl.reporting.figures import panels, value_range
from seisdl.transforms.faults import GAIN_PERIODS, VIEWS, fault_axis

DESIGN_SECTION = "inline_1791"


def rounded(metrics: dict) -> dict[str, dict[str, float]]:
    by_method = metrics["fault_score"].items()
    return {method: {key: round(scores[key], 3) for key in ("f1", "best_f1")} for method, scores in by_method}


def cells(by_method: dict[str, dict[str, float]]) -> list[str]:
    return [f"{scores['f1']:.3f} ({scores['best_f1']:.3f})" for scores in by_method.values()]


def gsb_scores() -> dict[str, dict[str, dict[str, float]]]:
    sections = {}
    for path in sorted((field_data() / "gsb").glob("*.sgy")):
        survey = Survey(path)
        (line,) = fault_lines(survey, read_sticks(path.with_name(f"{path.stem}_sticks.csv"), survey.geometry), path)
        axis = survey.geometry.dt_ms, survey_context(survey)["dominant_hz"]
        model = on_section(ShippedFaults(*axis), line.read(), torch.device("cpu"))
        by_method = {"model": model, "coherence": incoherence(line.read(), *axis)}
        sections[path.stem] = ScoredSection(line.picked(), by_method)
    groups = {
        "all three sections": list(sections.values()),
        DESIGN_SECTION: [sections.pop(DESIGN_SECTION)],
        "the other two": list(sections.values()),
    }
    return {name: rounded(fault_metrics(members)) for name, members in groups.items()}


def gsb() -> None:
    generated = rounded(seisdl.load(WEIGHTS).blind_scores(FaultData(), []))
    rows = [[name, *cells(scores)] for name, scores in (gsb_scores() | {"generated sections": generated}).items()]
    table("Fault score (at the best threshold)", ["", "seisdl", "Coherence"], rows)


def export() -> None:
    """The ONNX file gets each section once resampled as its metadata say, and once as it was recorded."""
    period_samples = float(export_onnx(WEIGHTS, OUTPUTS / "faults.onnx", overwrite=True)["samples_per_period"])
    session = runtime_session((OUTPUTS / "faults.onnx").read_bytes())

    def exported(traces: torch.Tensor) -> torch.Tensor:
        return torch.from_numpy(session.run(None, {"input": traces[None, None].numpy()})[0][0, 0])

    sections, rows = [], []
    for path in sorted((field_data() / "gsb").glob("*.sgy")):
        survey = Survey(path)
        (line,) = fault_lines(survey, read_sticks(path.with_name(f"{path.stem}_sticks.csv"), survey.geometry), path)
        traces = torch.from_numpy(line.read())
        dt_ms, dominant_hz = survey.geometry.dt_ms, survey_context(survey)["dominant_hz"]
        axis = fault_axis(traces.shape[-1], dt_ms, dominant_hz, period_samples)
        by_method = {
            "attribute=faults": on_section(ShippedFaults(dt_ms, dominant_hz), line.read(), torch.device("cpu")),
            "ONNX": axis.restore(exported(axis.resample(traces))).numpy(),
            "ONNX, not resampled": exported(traces).numpy(),
        }
        sections.append(ScoredSection(line.picked(), by_method))
        correlation = np.corrcoef(by_method["attribute=faults"].ravel(), by_method["ONNX"].ravel())[0, 1]
        scores = cells(rounded(fault_metrics(sections[-1:])))
        rows.append([path.stem, *scores, f"{correlation:.3f}", f"{1000 / dominant_hz / dt_ms:.1f}"])
    rows.append(["all three sections", *cells(rounded(fault_metrics(sections))), "", ""])
    table("Fault score (at the best threshold)", ["", *by_method, "Correlation", "Samples in a period"], rows)


def tuning() -> None:
    """On two of the three sections. The second is the blind one."""
    paths = sorted((field_data() / "gsb").glob("*.sgy"))
    surveys = ",".join(f"{{seismic: {path}, faults: {path.with_name(path.stem)}_sticks.csv}}" for path in paths)
    cost = command("train", OUTPUTS / "tuned", "experiment=faults", f"data.surveys=[{surveys}]")
    scores = json.loads((OUTPUTS / "tuned" / "metrics.json").read_text())["fault_score"]
    table(f"{paths[1].stem}, after {cost.seconds:.0f} s", list(scores), [cells(scores)])


def cube() -> None:
    path = field_data() / "f3" / "faulted_cube.sgy"
    cost = command("predict", OUTPUTS / "faults", "attribute=faults", f"data.seismic={path}")
    print(f"F3: {cost.seconds:.0f} s, {cost.peak_mb:.0f} MB")
    seismic = Survey(path).read()
    found = Survey(OUTPUTS / "faults" / "fault_probability.sgy").read()
    cuts = {
        f"Inline {Survey(path).geometry.inlines[60]}": (seismic[60].T, found[60].T),
        "Slice at sample 72": (seismic[..., 72], found[..., 72]),
        "Slice at sample 212": (seismic[..., 212], found[..., 212]),
    }
    figure, all_axes = panels(3, 1, 3.9)
    for axes, (title, (amplitudes, probability)) in zip(all_axes, cuts.items(), strict=True):
        axes.imshow(amplitudes, cmap="gray", aspect="auto", **value_range(amplitudes, signed=True))
        axes.imshow(probability, cmap="autumn_r", vmin=0, vmax=1, alpha=probability.clip(0, 0.9), aspect="auto")
        axes.set(title=title, xticks=[], yticks=[])
    save_figure(figure, "f3_faults")


def ship(run: Path) -> None:
    """The scores are taken again, so that they are those of the prediction that ships with the weights."""
    checkpoint = read_checkpoint(run / "model.ckpt")
    if checkpoint["task"] != "faults" or checkpoint["training_surveys"]:
        sys.exit(f"{run}: only a run of experiment=faults on generated sections alone may be shipped.")
    WEIGHTS.parent.mkdir(exist_ok=True)
    checkpoint["metrics"] = seisdl.load(run / "model.ckpt").blind_scores(FaultData(), [])
    write_checkpoint(WEIGHTS, checkpoint)
    config = yaml.safe_load((run / "config.yaml").read_text("utf-8"))
    record = {
        "trained_on": "seisdl.synthetic.faulted alone",
        "preparation": {
            "samples_in_a_dominant_period": checkpoint["facts"]["period_samples"],
            "gain": f"unit RMS over {GAIN_PERIODS} periods of each trace, applied twice",
            "views": [asdict(view) for view in VIEWS],
            "holes_and_mutes": "zero",
            "axes": ["batch", "channel", "trace", "time"],
        },
        "scores": {"generated": checkpoint["metrics"], "great_south_basin": gsb_scores()},
        "config": {key: value for key, value in config.items() if key != "output_dir"},
    }
    WEIGHTS.with_suffix(".yaml").write_text(yaml.safe_dump(record, sort_keys=False), "utf-8")


if __name__ == "__main__":
    for part in sys.argv[1:] or sys.exit(__doc__):
        if part.startswith("ship="):
            ship(Path(part.removeprefix("ship=")))
        else:
            {"gsb": gsb, "tuning": tuning, "cube": cube, "export": export}[part]()
