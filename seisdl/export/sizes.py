"""Choose the sizes at which a layer is traced and compared, and pad a layer that takes only multiples of a size."""

from collections.abc import Sequence

import torch
from torch import Tensor, nn
from torch.nn import functional as F

from seisdl.errors import InputError
from seisdl.tasks.export_plan import ExportPlan, fixed_sizes

Shape = tuple[int, ...]

# A layer with fewer than three axes takes the last sizes. No two are equal, or torch might take them for one size.
TRACED_SIZES = (35, 37, 67)
COMPARED_SIZES = ((1, (32, 64, 96)), (3, (42, 23, 53)))  # each with its batch size
SMALL_SIZES = ((1, 41, 59), (3, 5, 11))  # compared too, if the layer takes them. A 2D line has one inline.
MULTIPLES = (1, 2, 4, 8, 16, 32, 64)
SIZE_ERRORS = (RuntimeError, ValueError, AssertionError, IndexError)  # the ways in which layers refuse a size


class Padded(nn.Module):
    """Pads the end of each axis with zeros to a multiple of a size, applies a layer, and cuts the padding off."""

    def __init__(self, layer: nn.Module, multiples: Sequence[int]) -> None:
        super().__init__()
        self.layer = layer
        self.multiples = tuple(multiples)

    def forward(self, values: Tensor) -> Tensor:
        if max(self.multiples) == 1:
            return self.layer(values)
        sizes = values.shape[2:]
        margins = []
        for size, multiple in zip(sizes[::-1], self.multiples[::-1], strict=True):
            margins += [0, (size + multiple - 1) // multiple * multiple - size]
        results = self.layer(F.pad(values, margins))
        for axis, size in enumerate(sizes, start=2):
            results = results.narrow(axis, 0, size)
        return results


def shape_for(plan: ExportPlan, batch: int, sizes: Sequence[int]) -> Shape:
    """The shape of an input that has the last of these `sizes` along the plan's free axes."""
    pairs = zip(fixed_sizes(plan), sizes[-len(plan.axes) :], strict=True)
    return (batch, len(plan.inputs), *(fixed or size for fixed, size in pairs))


def noise(shape: Shape) -> Tensor:
    return torch.randn(shape, generator=torch.Generator().manual_seed(0), dtype=torch.float32, device="cpu")


@torch.no_grad()
def results_of(layer: nn.Module, values: Tensor, plan: ExportPlan) -> Tensor:
    """Run the layer in torch. Raise ValueError unless its results have the shape that the plan promises."""
    results = layer(values.clone())
    wanted = (len(values), len(plan.outputs), *values.shape[2:])
    if not isinstance(results, Tensor) or results.shape != wanted:
        given = f"the shape {tuple(results.shape)}" if isinstance(results, Tensor) else f"a {type(results).__name__}"
        raise ValueError(f"it returns {given}, but the outputs {list(plan.outputs)} need a tensor of {wanted}")
    return results


def padded_layer(plan: ExportPlan) -> Padded:
    """The plan's layer, with the least padding along each free axis at which it runs in torch."""
    candidates = sorted({*MULTIPLES, plan.alignment})
    errors = []
    for multiple in candidates:
        multiples = [1 if fixed else multiple for fixed in fixed_sizes(plan)]
        if (error := _error_at(plan, multiples)) is None:
            break
        errors.append(error)
    else:
        raise size_refusal(shape_for(plan, 1, TRACED_SIZES), errors[0]) from errors[0]
    for axis in range(len(multiples)):
        for smaller in (candidate for candidate in candidates if candidate < multiples[axis]):
            if _error_at(plan, [*multiples[:axis], smaller, *multiples[axis + 1 :]]) is None:
                multiples[axis] = smaller
    return Padded(plan.layer, multiples)


def size_refusal(shape: Shape, error: Exception) -> InputError:
    return InputError(
        f"it fails in torch on an input of the shape {shape}: {first_line(error)}. If it takes only one size, state "
        "that size in the seisdl.export.ExportPlan that its method plan_export() returns."
    )


def first_line(error: BaseException) -> str:
    return (str(error).strip().partition("\n")[0] or type(error).__name__)[:300].rstrip(". ")


def _error_at(plan: ExportPlan, multiples: Sequence[int]) -> Exception | None:
    """Try sizes that are odd multiples, so that a layer that needs twice as large a multiple fails."""
    pairs = zip(TRACED_SIZES[-len(multiples) :], multiples, strict=True)
    sizes = [(size // multiple | 1) * multiple for size, multiple in pairs]
    try:
        results_of(plan.layer, noise(shape_for(plan, 1, sizes)), plan)
    except SIZE_ERRORS as error:
        return error
    return None
