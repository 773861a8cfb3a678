"""Find which tensors of a state dict belong to which layers of a module, whatever their prefixes."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import torch
from torch import Tensor, nn
from torch.nn.parameter import is_lazy

from seisdl.errors import InputError

LEAST_SHARE = 0.5  # of the weights of a network or an encoder, which must fit
LEAST_LEADING_SHARE = 0.1  # of a network's weights, if its first layers fit
WHOLE_SHARE = 0.9  # a part with this share of all weights counts as the whole
RIVAL_SHARE = 0.9  # a second match with this share of the best one's weights makes the choice ambiguous
ENCODER_NAMES = ("encoder", "backbone")
WRAPPER_NAMES = ("module", "_orig_mod")  # DistributedDataParallel and torch.compile add these to keys


@dataclass(frozen=True)
class Match:
    """A part of a file that fits a part of a module. Each prefix is empty or ends with a dot."""

    file_prefix: str
    own_prefix: str
    keys: dict[str, str]  # the file's key for each key of the module that it fills
    adapted: list[str]  # the module's keys among those whose input channels differ
    filled: int  # the number of the module's weights that it fills


class Matcher:
    """Compares the tensors of one file with those of one module.

    A *key* is a tensor's key in its state dict. A *name* is that key without the wrappers' prefixes.
    A *kernel* is a weight with two or more axes.
    """

    def __init__(self, module: nn.Module, state: Mapping[str, Any]) -> None:
        self.own = {key: values for key, values in module.state_dict().items() if isinstance(values, Tensor)}
        self.file = {key: values for key, values in state.items() if isinstance(values, Tensor)}
        self._sizes = {key: 1 if is_lazy(values) else values.numel() for key, values in module.named_parameters()}
        self.total = sum(self._sizes.values())
        self._kernels = [
            key for key in self._sizes if key in self.own and not is_lazy(self.own[key]) and self.own[key].ndim > 1
        ]
        self._convolutions = {
            f"{path}.weight".removeprefix(".")
            for path, layer in module.named_modules()
            if isinstance(layer, nn.Conv1d | nn.Conv2d | nn.Conv3d) and layer.groups == 1
        }

        self._file_keys = _keys_by_name(self.file)
        self._own_keys = _keys_by_name(self.own)
        self._own_names = {key: name for name, key in self._own_keys.items()}
        self._file_parts = _sizes_by_prefix({name: self.file[key].numel() for name, key in self._file_keys.items()})
        self._own_parts = _sizes_by_prefix({name: self._sizes.get(key, 0) for name, key in self._own_keys.items()})
        self._own_keys |= _aliases(module, self._own_keys)
        network = getattr(module, "network", None)
        paths = (path for path, layer in module.named_modules() if layer is network)
        self._network = _unwrapped(f"{next(paths, '')}.").removeprefix(".")

    def by_name(self, adapts: bool) -> Match:
        """Match the tensors that have the same name in the file and in the module."""
        pairs = {key: self._file_keys[name] for key, name in self._own_names.items() if name in self._file_keys}
        return self._match("", "", pairs | {key: key for key in self.own if key in self.file}, adapts)

    def fills_module(self, match: Match) -> bool:
        return match.filled > 0 and match.filled >= LEAST_SHARE * self.total

    def best(self) -> Match:
        """The match that fills the most weights. Raises InputError if there is none, or if two are about as good."""
        by_name = self.by_name(adapts=True)
        if self.fills_module(by_name):
            return by_name
        matches = [match for match in self._candidates() if self._is_sensible(match)]
        if not matches:
            raise InputError(
                f"it fits only {by_name.filled} of this model's {self.total} weights, and no network or encoder in it "
                f"fits under another name. It holds {brief_list(self.file, self.file)}. "
                "Give the experiment, features and model settings that it was trained with."
            )
        in_network = [match for match in matches if any(self._is_in_network(key) for key in match.keys)]
        matches = in_network or matches
        best = max(matches, key=lambda match: (match.filled, len(match.keys), -len(match.own_prefix)))
        for other in matches:
            if other.filled >= RIVAL_SHARE * best.filled:
                self._refuse_if_ambiguous(best, other)
        return best

    def tensors(self, match: Match) -> dict[str, Tensor]:
        """The state dict to load. An adapted kernel responds as before to an input whose channels are all equal."""
        state = {key: self.file[file_key] for key, file_key in match.keys.items()}
        for key in match.adapted:
            shape = self.own[key].shape
            state[key] = (state[key].double().sum(1, keepdim=True) / shape[1]).expand(shape)
        return state

    def _candidates(self) -> Iterator[Match]:
        """A match for each pair of prefixes after which some names agree."""
        by_ending = defaultdict(list)
        for name, file_key in self._file_keys.items():
            for prefix in _prefixes(name):
                by_ending[name.removeprefix(prefix)].append((prefix, file_key, _but_channels(self.file[file_key])))
        pairs: dict[tuple[str, str], dict[str, str]] = defaultdict(dict)
        for name, key in self._own_keys.items():
            shape = None if is_lazy(self.own[key]) else _but_channels(self.own[key])
            for own_prefix in _prefixes(name):
                for file_prefix, file_key, file_shape in by_ending.get(name.removeprefix(own_prefix), ()):
                    if shape in (None, file_shape):
                        pairs[file_prefix, own_prefix][key] = file_key
        for (file_prefix, own_prefix), keys in pairs.items():
            if self._is_own_whole(own_prefix) or _is_encoder(own_prefix) or self._is_file_whole(file_prefix):
                yield self._match(file_prefix, own_prefix, keys, adapts=True)

    def _match(self, file_prefix: str, own_prefix: str, pairs: Mapping[str, str], adapts: bool) -> Match:
        adapted = self._input_layers(own_prefix, pairs) if adapts else []
        keys = {
            key: file_key
            for key, file_key in pairs.items()
            if is_lazy(self.own[key]) or self.own[key].shape == self.file[file_key].shape or key in adapted
        }
        return Match(file_prefix, own_prefix, keys, adapted, sum(self._sizes.get(key, 0) for key in keys))

    def _input_layers(self, own_prefix: str, pairs: Mapping[str, str]) -> list[str]:
        """The first convolution, if only its input channels differ, and any others that read the same input."""
        kernels = self._kernels_in(self._network if self._network.startswith(own_prefix) else own_prefix)
        changes = {
            key: (self.file[pairs[key]].shape[1], self.own[key].shape[1])
            for key in kernels
            if key in pairs and key in self._convolutions
            if _but_channels(self.own[key]) == _but_channels(self.file[pairs[key]])
            if self.own[key].shape != self.file[pairs[key]].shape
        }
        if not changes or kernels[0] not in changes:
            return []
        layers = [kernels[0]]
        for previous, key in pairwise(kernels):
            if self.own[previous].shape[0] == changes[kernels[0]][1]:
                break  # from here on, a layer with so many input channels may read a hidden layer
            if changes.get(key) == changes[kernels[0]]:
                layers.append(key)
        return layers

    def _is_sensible(self, match: Match) -> bool:
        """Whether a network or an encoder fits, and not just a few layers whose shapes agree by chance."""
        if match.filled == 0:
            return False
        used = sum(self.file[key].numel() for key in match.keys.values())
        if len({key.rpartition(".")[0] for key in match.keys if key in self._sizes}) == 1:  # a single layer
            is_all_of_file = used >= WHOLE_SHARE * self._file_parts[""]
            return is_all_of_file or (self.fills_module(match) and used >= LEAST_SHARE * self._file_parts[""])
        if self._is_file_whole(match.file_prefix) and used >= LEAST_SHARE * self._file_parts[match.file_prefix]:
            return True
        share = match.filled / max(1, self._own_parts[match.own_prefix])
        first_kernels = self._kernels_in(match.own_prefix)[:2]
        starts_alike = all(key in match.keys for key in first_kernels)
        if not self._is_own_whole(match.own_prefix):
            return _is_encoder(match.own_prefix) and starts_alike and share >= LEAST_SHARE
        if starts_alike and len(first_kernels) == 2:
            return share >= LEAST_LEADING_SHARE
        return share >= LEAST_SHARE and not _is_encoder(match.own_prefix)

    def _refuse_if_ambiguous(self, best: Match, other: Match) -> None:
        places = [match.own_prefix.removesuffix(".") for match in (best, other)]
        sources = [match.file_prefix.removesuffix(".") for match in (best, other)]
        shared = best.keys.keys() & other.keys.keys()
        if not shared and set(best.keys.values()) & set(other.keys.values()):
            raise InputError(
                f"it fits both {places[0]} and {places[1]} of this model. "
                f"Save it with the part's name before each key, as in {{'{places[0]}': state_dict}}."
            )
        if any(not torch.equal(self.file[best.keys[key]], self.file[other.keys[key]]) for key in shared):
            raise InputError(
                f"both {sources[0] or 'its top level'} and {sources[1] or 'its top level'} in it fit this model. "
                f"Choose one, as in init_prefix={sources[0] or sources[1]}, or with the prefix of InitFrom."
            )

    def _is_own_whole(self, prefix: str) -> bool:
        """Whether this part of the module may be a whole network."""
        share = LEAST_SHARE if prefix.count(".") == 1 else WHOLE_SHARE
        return prefix == self._network or self._own_parts[prefix] >= share * self.total

    def _is_file_whole(self, prefix: str) -> bool:
        """Whether this part of the file is an encoder, or is nearly all that the file holds."""
        return _is_encoder(prefix) or self._file_parts[prefix] >= WHOLE_SHARE * self._file_parts[""]

    def _is_in_network(self, key: str) -> bool:
        return self._own_names[key].startswith(self._network)

    def _kernels_in(self, prefix: str) -> list[str]:
        return [key for key in self._kernels if self._own_names[key].startswith(prefix)]


def brief_list(keys: Collection[str], among: Iterable[str], most: int = 8) -> str:
    """Name some keys of a state dict. If they are many, a part whose keys are all among them stands for those."""
    names = list(keys)
    if len(names) > most:
        mixed = {"", *(prefix for key in among if key not in keys for prefix in _prefixes(key))}
        parts = (next((f"{prefix}*" for prefix in _prefixes(key) if prefix not in mixed), key) for key in names)
        names = list(dict.fromkeys(parts))
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")


def _prefixes(name: str) -> list[str]:
    """For `a.b.c`, the empty prefix, `a.` and `a.b.`."""
    return ["", *(name[: index + 1] for index, character in enumerate(name) if character == ".")]


def _is_encoder(prefix: str) -> bool:
    return prefix.removesuffix(".").rpartition(".")[2] in ENCODER_NAMES


def _but_channels(values: Tensor) -> tuple[int, ...]:
    """The shape, with zero for the input channels if the tensor may be the kernel of a convolution."""
    return (values.shape[0], 0, *values.shape[2:]) if values.ndim > 2 else tuple(values.shape)


def _unwrapped(key: str) -> str:
    *parents, last = key.split(".")
    return ".".join([*(parent for parent in parents if parent not in WRAPPER_NAMES), last])


def _keys_by_name(keys: Collection[str]) -> dict[str, str]:
    by_name = {_unwrapped(key): key for key in keys}
    return by_name if len(by_name) == len(keys) else {key: key for key in keys}


def _sizes_by_prefix(sizes: Mapping[str, int]) -> Counter[str]:
    totals: Counter[str] = Counter()
    for name, size in sizes.items():
        totals.update(dict.fromkeys(_prefixes(name), size))
    return totals


def _aliases(module: nn.Module, keys: Mapping[str, str]) -> dict[str, str]:
    """Further names of the module's keys. A network's `_layer_aliases` gives its layers' names in other libraries."""
    aliases: dict[str, str] = {}
    for path, layer in module.named_modules():
        for own_name, alias in getattr(type(layer), "_layer_aliases", {}).items():
            old, new = (_unwrapped(f"{path}.{each}.".removeprefix(".")) for each in (own_name, alias))
            aliases |= {new + name.removeprefix(old): key for name, key in keys.items() if name.startswith(old)}
    return aliases
