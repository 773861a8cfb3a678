"""Find the hooks of `seisdl.hooks` on a module or a datamodule, and notice those that are misspelt."""

import inspect
import logging
from collections.abc import Callable, Collection
from difflib import get_close_matches
from typing import Any, TypeGuard, TypeVar

from lightning import LightningDataModule, LightningModule

from seisdl import hooks

log = logging.getLogger(__name__)

Hook = TypeVar("Hook")

DATA_HOOKS = (hooks.HasBlindFolds, hooks.HasFinalData, hooks.ListsInputs)
MODULE_HOOKS = (
    hooks.StartsFromCheckpoint,
    hooks.AdaptsToData,
    hooks.PredictsBlind,
    hooks.CalibratesOnFolds,
    hooks.ScoresBlind,
    hooks.WarnsOfSkill,
    hooks.WritesResults,
    hooks.ReportsTraining,
)
DATA_ATTRIBUTES = ("has_validation",)
MODULE_ATTRIBUTES = (
    "alignment",
    "compute_loss",
    "halo",
    "in_sample_keys",
    "plan_export",
    "ranked_by",
    "result_files",
    "takes_gathers",
    "uses_gradients",
    "volumes",
)
LEAST_SIMILARITY = 0.88  # of two names, from 0 to 1. It admits one missing or extra letter, and few others.


def has_hook(owner: object, protocol: Callable[..., Hook]) -> TypeGuard[Hook]:
    """Whether the owner has the protocol's method."""
    return has_method(owner, _name_of(protocol))


def has_method(owner: object, name: str) -> bool:
    """A layer, a metric or a list that happens to have this name is not a method."""
    return inspect.ismethod(getattr(owner, name, None))


def warn_of_misplaced_hooks(module: LightningModule, data: LightningDataModule) -> None:
    """The engine would never call a hook that is misspelt, or that is defined on the other class."""
    data_hooks = [_name_of(protocol) for protocol in DATA_HOOKS]
    module_hooks = [_name_of(protocol) for protocol in MODULE_HOOKS]
    _warn_of_misspelt(module, [*module_hooks, *MODULE_ATTRIBUTES])
    _warn_of_misspelt(data, [*data_hooks, *DATA_ATTRIBUTES])
    for owner, other, names in ((module, data, data_hooks), (data, module, module_hooks)):
        for name in names:
            if has_method(owner, name) and not has_method(other, name):
                message = "%s.%s is never called: seisdl looks for this hook on %s. Move it there."
                log.warning(message, type(owner).__name__, name, type(other).__name__)


def _warn_of_misspelt(owner: object, known: Collection[str]) -> None:
    own_classes = [each for each in type(owner).__mro__ if not _is_library(each)]
    defined = {name for each in own_classes for name in vars(each) if not name.startswith("_")}
    inherited = {name for each in type(owner).__mro__ if _is_library(each) for name in vars(each)}
    missing = [name for name in known if name not in defined and name not in vars(owner)]
    by_letters = {_letters(name): name for name in missing}
    for name in sorted(defined - inherited - set(known)):
        for close in get_close_matches(_letters(name), by_letters, n=1, cutoff=LEAST_SIMILARITY):
            message = "seisdl does not use %s.%s. If you meant %s, rename it."
            log.warning(message, type(owner).__name__, name, by_letters[close])


def _letters(name: str) -> str:
    """The name without its style, so that `adaptTo` matches `adapt_to`."""
    return name.replace("_", "").lower()


def _is_library(owner_class: type) -> bool:
    return owner_class.__module__.partition(".")[0] in ("seisdl", "lightning", "torch", "typing", "builtins")


def _name_of(protocol: Any) -> str:
    (name,) = protocol.__abstractmethods__
    return name
