"""Which classes a checkpoint may build: seisdl's public ones, torch's optimizers and losses, and those named."""

from collections.abc import Collection, Mapping
from importlib import import_module
from typing import Any

from torch import nn, optim

from seisdl.errors import InputError

SHIPPED_PACKAGES = (
    "seisdl.transforms",
    "seisdl.networks",
    "seisdl.baselines",
    "seisdl.losses",
    "seisdl.optimizers",
    "seisdl.tasks",
)


def check_trust(spec: Any, trusted: Collection[str]) -> None:
    """Refuse a spec from a file if it builds a class that is neither shipped nor trusted."""
    if names := untrusted_targets(spec, trusted):
        raise InputError(
            f"it asks to build {', '.join(names)}, which seisdl does not ship.\n"
            f"If you trust the file, run again with trusted=[{','.join(names)}]."
        )


def check_facts(facts: Any) -> None:
    """Refuse facts that name a class. They become the arguments of layers, where such a name would be built."""
    if names := untrusted_targets(facts, ()):
        raise InputError(f"the checkpoint's facts ask to build {', '.join(names)}. Do not use this file.")


def refusing_if_untrusted(spec: Any, trusted: Collection[str]) -> Any:
    """For a part that only training needs: the spec itself, or else one that raises an error when it is built."""
    names = untrusted_targets(spec, trusted)
    return {"_target_": f"{__name__}.refuse_untrusted", "names": names} if names else spec


def refuse_untrusted(*_: Any, names: list[str], **__: Any) -> None:
    raise InputError(
        f"The checkpoint trains with {', '.join(names)}, which seisdl does not ship. "
        f"If you trust the file, load it again with trusted={names}."
    )


def untrusted_targets(spec: Any, trusted: Collection[str]) -> list[str]:
    names = []
    if isinstance(spec, Mapping):
        if "_target_" in spec and spec.get("trusted"):
            raise InputError("it names classes as trusted, which only you may do. Do not use this file.")
        if "_target_" in spec and spec["_target_"] not in list(trusted) and not _is_shipped(str(spec["_target_"])):
            names.append(str(spec["_target_"]))
        spec = list(spec.values())
    for item in spec if isinstance(spec, list | tuple) else ():
        names += untrusted_targets(item, trusted)
    return list(dict.fromkeys(names))


def _is_shipped(name: str) -> bool:
    package, _, member = name.rpartition(".")
    if package in SHIPPED_PACKAGES:
        return member in import_module(package).__all__
    if package == "torch.optim":
        return _is_subclass(getattr(optim, member, None), optim.Optimizer)
    if package == "torch.optim.lr_scheduler":
        return _is_subclass(getattr(optim.lr_scheduler, member, None), optim.lr_scheduler.LRScheduler)
    return package == "torch.nn" and member.endswith("Loss") and _is_subclass(getattr(nn, member, None), nn.Module)


def _is_subclass(candidate: object, base: type) -> bool:
    return isinstance(candidate, type) and issubclass(candidate, base)
