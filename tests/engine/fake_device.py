"""A pretend GPU. It computes on the CPU, and refuses what CUDA or Apple's GPUs would.

That is: tensors of two devices in one operation, `.numpy()` without a copy, CPU generators, half-precision FFTs and
float64. It notes each convolution that cuDNN would run in TF32. It imitates neither autocast, NCCL nor missing kernels.
`install` changes torch and Lightning for good, so it belongs in a process of its own.
"""

import lightning
import torch
from lightning.pytorch.accelerators import CPUAccelerator
from lightning.pytorch.strategies import SingleDeviceStrategy
from torch.utils._python_dispatch import TorchDispatchMode, return_and_correct_aliasing
from torch.utils._pytree import tree_leaves, tree_map_only

aten = torch.ops.aten
INDEXING = {aten.index, aten.index_put, aten.index_put_, aten._index_put_impl_}
TAKE_CPU_SCALARS = {aten.fill_, aten.masked_fill, aten.masked_fill_, aten.where} | INDEXING
MATERIALISED = {aten._conj: torch.conj_physical, aten._neg_view: torch.neg}
counts = {"kernels": 0, "tf32_convolutions": 0}


class Fake(torch.Tensor):
    __torch_function__ = torch._C._disabled_torch_function_impl

    @staticmethod
    def __new__(cls, inner):
        if inner.dtype in (torch.float64, torch.complex128):
            raise TypeError("This device has no float64")
        layout = {"strides": inner.stride(), "storage_offset": inner.storage_offset()}
        self = torch.Tensor._make_wrapper_subclass(cls, inner.shape, **layout, dtype=inner.dtype, device="fake:0")
        self.inner = inner
        return self

    def __repr__(self):
        return f"Fake({self.inner!r})"

    def numpy(self, *, force=False):
        if not force:
            raise TypeError("Copy the tensor to the CPU first")
        return self.detach().cpu().numpy(force=True)

    def tolist(self):
        return self.detach().cpu().tolist()

    def __reduce_ex__(self, protocol):
        return self.detach().cpu().__reduce_ex__(protocol)

    @classmethod
    def __torch_dispatch__(cls, function, types, args=(), kwargs=None):
        return run(function, args, kwargs or {})


class Interception(TorchDispatchMode):
    def __torch_dispatch__(self, function, types, args=(), kwargs=None):
        return run(function, args, kwargs or {})


def check(function, args, leaves, fakes):
    operation = function.overloadpacket
    if any(isinstance(leaf, torch.Generator) for leaf in leaves):
        raise RuntimeError(f"{function} got a generator of the CPU")
    if not fakes or operation is aten.copy_:
        return
    if "fft" in function.__name__ and fakes[0].dtype in (torch.float16, torch.bfloat16, torch.complex32):
        raise RuntimeError("This device has no FFT in half precision")
    takes_scalars = torch.Tag.pointwise in function.tags or operation in TAKE_CPU_SCALARS
    for leaf in tree_leaves((args[0], args[2:])) if operation in INDEXING else leaves:  # indices may be on the CPU
        if isinstance(leaf, torch.Tensor) and not isinstance(leaf, Fake):
            is_written = leaf is args[0] and (function._schema.is_mutable or operation in INDEXING)
            if leaf.ndim or is_written or not takes_scalars:
                raise RuntimeError(f"{function} got tensors on two devices")


def run(function, args, kwargs):
    operation = function.overloadpacket
    leaves = tree_leaves((args, kwargs))
    fakes = [leaf for leaf in leaves if isinstance(leaf, Fake)]
    target = kwargs.get("device")
    to_fake = bool(fakes) if target is None else torch.device(target).type == "fake"
    to_fake |= operation is aten.to and any(isinstance(leaf, torch.device) and leaf.type == "fake" for leaf in leaves)
    if not fakes and not to_fake:
        return function(*args, **kwargs)
    if function.has_kernel_for_dispatch_key(torch._C.DispatchKey.CompositeImplicitAutograd):
        with Interception():  # in inference mode, composite operations arrive whole
            return function.decompose(*args, **kwargs)
    check(function, args, leaves, fakes)
    counts["kernels"] += 1
    counts["tf32_convolutions"] += operation is aten.convolution and torch.backends.cudnn.allow_tf32

    inner_args, inner_kwargs = tree_map_only(Fake, lambda fake: fake.inner, (args, kwargs))
    if target is not None:
        inner_kwargs = {**inner_kwargs, "device": torch.device("cpu")}
    result = MATERIALISED.get(operation, function)(*inner_args, **inner_kwargs)
    if operation is aten.copy_:
        return args[0]
    if not to_fake:
        return result
    if function._schema.is_mutable:
        if torch.Tag.inplace_view in function.tags:
            return return_and_correct_aliasing(function, args, kwargs, Fake(result))
        owners = {id(fake.inner): fake for fake in fakes}
        return tree_map_only(torch.Tensor, lambda each: owners[id(each)] if id(each) in owners else Fake(each), result)
    with torch.inference_mode(args[0].is_inference() if function.is_view else torch.is_inference_mode_enabled()):
        return tree_map_only(torch.Tensor, Fake, result)


class Accelerator(CPUAccelerator):
    def setup_device(self, device):
        pass


def install():
    """From now on, every Lightning Trainer runs on the device that this returns."""
    torch.utils.backend_registration._setup_privateuseone_for_python_backend(rename="fake")
    torch._C._set_only_lift_cpu_tensors(True)  # so that torch.tensor(..., device=...) is seen as a copy
    torch.autograd.set_multithreading_enabled(False)
    Interception().__enter__()
    original = lightning.Trainer.__init__

    def on_fake_device(self, **settings):
        original(
            self, **settings | {"accelerator": Accelerator(), "devices": 1, "strategy": SingleDeviceStrategy("fake:0")}
        )

    lightning.Trainer.__init__ = on_fake_device
    return torch.device("fake:0")
