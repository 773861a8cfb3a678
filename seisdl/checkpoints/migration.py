"""Rewrite the contents of a checkpoint in the format that followed its own."""

import math
from typing import Any

Contents = dict[str, Any]

# How versions 1 and 2 tracked horizons. They stored at most some of these.
EARLY_TRACKER = {
    "classifier_weight": 0.5,
    "probability_floor": 1e-3,
    "match_weight": 1.0,
    "template_periods": 4.0,
    "template_cell": 1,
    "template_cells": 12,
    "guide_weight": 0.1,
    "spike_neighbours": 0,
    "message_weight": 0.25,
    "line_message_weight": 0.25,
    "spread_if_unlike": 0.9,
    "spread_if_alike": 0.5,
    "jump_if_unlike": math.exp(-2),
    "jump_if_alike": math.exp(-12),
    "throw_samples": 8.0,
    "passes": 3,
    "averaging_samples": 0.0,
    "stiffness": 0.5,
}

# What these layers did by default up to version 3.
EARLY_DEFAULTS: dict[str, Contents] = {"Attenuation": {"narrow": True}, "Dispersion": {"fit": "peak"}}


def from_version_3(old: Contents) -> Contents:
    """A model that learned from attenuation or dispersion keeps the form of it that it learned from."""
    specs: Contents = {key: _with_early_defaults(old[key]) for key in ("hyper_parameters", "module") if key in old}
    return {**old, **specs, "format_version": 4}


def _with_early_defaults(value: Any) -> Any:
    if isinstance(value, list):
        return [_with_early_defaults(item) for item in value]
    if not isinstance(value, dict):
        return value
    package, _, name = str(value.get("_target_")).rpartition(".")
    defaults = EARLY_DEFAULTS.get(name, {}) if package.startswith("seisdl.transforms") else {}
    return defaults | {key: _with_early_defaults(item) for key, item in value.items()}


def from_version_2(old: Contents) -> Contents:
    """A horizon model gets the tracker that it had, and no calibration. Nothing else changed."""
    new = {**old, "format_version": 3}
    is_picker = "dominant_hz" in old.get("facts", {}) and "search_ms" in old["facts"]  # also of a derived class
    if is_picker:
        arguments = old["hyper_parameters"]
        tracker = EARLY_TRACKER | (arguments.get("tracker") or {})
        new["hyper_parameters"] = {**arguments, "tracker": tracker, "evidence_scales": [1.0]}
        new["facts"] = {**old["facts"], "context_samples": None, "evidence_scale": 1.0, "confidence": None}
    return new


def from_version_1(old: Contents) -> Contents:
    """Version 1 had a layout for each experiment."""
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
