"""Say so when a model did not beat its baseline, or when too few labels scored it."""

import logging
from collections.abc import Iterable

log = logging.getLogger(__name__)

# A smaller gain over a baseline counts as no gain.
LEAST_ERROR_REDUCTION = 0.05  # as a share of the baseline's error
LEAST_GAIN = 0.001


def beats(score: float, baseline: float) -> bool:
    """Whether a score, for which 1 is perfect, is clearly above the baseline's score."""
    return score - baseline >= max(LEAST_GAIN, LEAST_ERROR_REDUCTION * (1 - baseline))


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def sentences(*parts: str) -> str:
    return " ".join(filter(None, parts))


def warn_of_reference(warning: str) -> str:
    """Log a warning about the scores against `data.reference`, if there is one, and return it for the report."""
    if warning:
        log.warning("Scores against the reference: %s", warning)
    return warning


def warn_of_no_skill(modules: Iterable[object]) -> str:
    """Log what each module's optional `skill_warning` says, and return it for the top of a report."""
    methods = [getattr(module, "skill_warning", None) for module in modules]
    warning = sentences(*(method() for method in methods if callable(method)))
    if warning:
        log.warning("%s", warning)
    return warning
