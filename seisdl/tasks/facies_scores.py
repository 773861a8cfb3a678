"""How clear-cut a facies map is."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import torch

from seisdl.networks import confidence_measures


def mean_measures(probabilities: np.ndarray, names: Sequence[str]) -> dict[str, Any]:
    """The confidence measures by facies, from (sample, facies) probabilities. Overall, each facies counts equally."""
    measures, labels = confidence_measures(torch.from_numpy(probabilities)), torch.from_numpy(probabilities.argmax(-1))
    each = {
        name: {
            "share": float(members.float().mean()),
            **{key: float(values[members].mean()) for key, values in measures.items()},
        }
        for label, name in enumerate(names)
        if (members := labels == label).any()
    }
    return {"facies": each, "overall": {key: float(np.mean([row[key] for row in each.values()])) for key in measures}}
