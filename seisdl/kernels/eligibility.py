"""When a compiled kernel may stand in for a layer's plain torch form."""

import os

import torch
from torch import Tensor

PLAIN_TYPES = (Tensor, torch.nn.Parameter)


def kernels_enabled() -> bool:
    """False if `SEISDL_KERNELS=0` in the environment asks for the plain forms."""
    return os.environ.get("SEISDL_KERNELS") != "0"


def suits_kernel(*tensors: Tensor) -> bool:
    """Whether these are ordinary tensors on the CPU, and neither autograd nor a graph tracer records them.

    Pass the layer's input and its parameters.
    """
    if not kernels_enabled() or torch.compiler.is_compiling() or torch.jit.is_tracing():
        return False
    return all(_is_plain(tensor) for tensor in tensors)


def keeps_methods(instance: object, base: type, *names: str) -> bool:
    """Whether `instance` overrides none of these methods of `base`. A kernel would ignore an override."""
    return all(getattr(getattr(instance, name), "__func__", None) is getattr(base, name) for name in names)


def _is_plain(tensor: Tensor) -> bool:
    if type(tensor) not in PLAIN_TYPES or tensor.device.type != "cpu":
        return False
    if tensor.requires_grad and torch.is_grad_enabled():
        return False
    try:
        tensor.data_ptr()
    except RuntimeError:  # inside torch.func.vmap or grad, a tensor has no memory of its own
        return False
    return torch.autograd.forward_ad.unpack_dual(tensor).tangent is None
