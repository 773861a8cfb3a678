"""A composed config, as the engine reads it and as a run records it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from seisdl.checkpoints.loading import referenced_checkpoints, with_trained_layers
from seisdl.datamodules.base import SeismicData, as_paths, files_in, input_folders
from seisdl.engine.hooks import has_hook
from seisdl.errors import InputError
from seisdl.hooks import ListsInputs
from seisdl.specs import Spec, build


@dataclass(frozen=True)
class Settings:
    """The config in two forms. In `values`, every reference such as `${data.seismic}` is resolved.

    In `recorded`, the module and the datamodule keep their references. So overrides still reach them when the recorded
    config is run again.
    """

    values: dict[str, Any]
    recorded: dict[str, Any]
    in_sweep: bool = False
    given: Sequence[str] = ()  # the keys of the overrides

    @property
    def output_dir(self) -> Path:
        return Path(str(self.values["output_dir"]))

    def as_yaml(self) -> str:
        return yaml.safe_dump(self.recorded, sort_keys=False, allow_unicode=True)

    def given_among(self, *keys: str) -> list[str]:
        """The overrides that set one of these keys, or something within one."""
        return [each for each in self.given if any(f"{each}.".startswith(f"{key}.") for key in keys)]

    def part(self, key: str) -> Spec:
        """The spec of the module or the datamodule, with any trained layers that it refers to."""
        spec = self.values.get(key)
        if not isinstance(spec, Mapping) or "_target_" not in spec:
            raise InputError(f"The experiment has no {key}. Add `{key}: {{_target_: <its class>}}` to its file.")
        return with_trained_layers(spec, self.values["trusted"])

    def inputs(self, datamodule: object) -> list[Path]:
        """The files and folders that the run reads: the config's checkpoints, and the datamodule's inputs.

        If the datamodule does not list its inputs, they are the paths among its arguments.
        """
        paths = [*as_paths(self.values.get("checkpoint")), *as_paths(self.values.get("init_from"))]
        paths += referenced_checkpoints(self.values)
        if has_hook(datamodule, ListsInputs):
            paths += map(Path, datamodule.input_files())
        elif datamodule is not None:
            paths += _named_paths([self.values["datamodule"], self.values.get("data")])
        folders = [path for path in paths if path.is_dir()]
        if isinstance(datamodule, SeismicData):
            folders += input_folders(datamodule)
        return [*(file for path in paths for file in files_in(path)), *folders]


def build_checked(spec: Spec, wanted: type) -> Any:
    built = build(spec, {})
    if not isinstance(built, wanted):
        raise InputError(
            f"{spec['_target_']} is not a {wanted.__name__}. Derive it from the one in the package `lightning`."
        )
    return built


def _named_paths(node: Any) -> list[Path]:
    if isinstance(node, Mapping):
        node = list(node.values())
    if isinstance(node, list):
        return [path for item in node for path in _named_paths(item)]
    try:
        return [Path(node)] if isinstance(node, str) and node and Path(node).exists() else []
    except (OSError, ValueError):  # text that cannot be a path
        return []
