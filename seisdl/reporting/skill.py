"""Say so when a model did not beat its baseline."""

import logging
from collections.abc import Iterable

log = logging.getLogger(__name__)


def warn_of_no_skill(modules: Iterable[object]) -> str:
    """Log what each module's optional `skill_warning` says, and return it for the top of a report."""
    methods = [getattr(module, "skill_warning", None) for module in modules]
    warning = " ".join(filter(None, (method() for method in methods if callable(method))))
    if warning:
        log.warning("%s", warning)
    return warning
