"""Rewrite the contents of version 1 checkpoints, which had a layout for each experiment, as version 2."""

from typing import Any

Contents = dict[str, Any]


def from_version_1(old: Contents) -> Contents:
    convert = {
        "horizons": _horizons,
        "lista": _lista,
        "sstnet": _sstnet,
        "sstnet_distill": _distilled,
        "facies": _facies,
        "gas": _gas,
    }[old["task"]]
    shared = {key: old[key] for key in ("seisdl_version", "task", "metrics")}
    return {"format_version": 2, "training_surveys": [], **shared, **convert(old)}


def _horizons(old: Contents) -> Contents:
    return {
        "module": {"_target_": "seisdl.tasks.HorizonPicker"},
        "hyper_parameters": {key: old[key] for key in ("features", "model")},
        "facts": {**old["axis"], "names": old["names"], "search_ms": old["search_ms"]},
        "training_surveys": [{"fingerprint": old["fingerprint"], "labels": old["picks"]}],
        "state_dict": old["state_dict"],
    }


def _lista(old: Contents) -> Contents:
    return _transform(old, "Lista", {"transform": old["transform"]})


def _sstnet(old: Contents) -> Contents:
    return _transform(old, "SpectrumRegression", {"model": old["transform"]})


def _distilled(old: Contents) -> Contents:
    """The teacher was not stored, so the student stands in for it."""
    return _transform(old, "Distillation", {"teacher": {**old["transform"], "_state_": old["state_dict"]}})


def _transform(old: Contents, module: str, hyper_parameters: Contents) -> Contents:
    return {
        "module": {"_target_": f"seisdl.tasks.{module}"},
        "hyper_parameters": hyper_parameters,
        "facts": {"dt_ms": old["transform"]["dt_ms"]},
        "state_dict": _prefixed("layer", old["state_dict"]),
    }


def _facies(old: Contents) -> Contents:
    features, axes = old["state_dict"]["axes"].shape
    facts = {key: old[key] for key in ("names", "samples", "gather", "dt_ms", "window")}
    return {
        "module": {"_target_": "seisdl.tasks.FaciesMapper"},
        "hyper_parameters": {key: old[key] for key in ("features", "model")},
        "facts": {**facts, "rms": old["features"].get("rms"), "features": features, "axes": axes},
        "state_dict": old["state_dict"],
    }


def _gas(old: Contents) -> Contents:
    return {
        "module": {"_target_": "seisdl.tasks.GasDetector"},
        "hyper_parameters": {key: old[key] for key in ("features", "model")},
        "facts": {"gather": old["gather"], "dt_ms": old["dt_ms"], "rms": old["features"].get("rms")},
        "state_dict": old["state_dict"],
    }


def _prefixed(prefix: str, state: Contents) -> Contents:
    return {f"{prefix}.{name}": values for name, values in state.items()}
