"""Amplitude versus offset or angle (AVO): how amplitude changes across a gather."""

import torch
from torch import Tensor

from seisdl.transforms.precision import full_precision


@full_precision
def avo_terms(gathers: Tensor, terms: int) -> Tensor:
    """Fit Legendre polynomials across a gather by least squares. The terms are the mean, gradient and curvature.

    Zeros are muted or missing samples, and are left out. Shape: (..., gather, time) -> (..., term, time).
    """
    position = torch.linspace(-1, 1, gathers.shape[-2], dtype=gathers.dtype, device=gathers.device)
    basis = torch.stack([position**0, position, 1.5 * position**2 - 0.5][: min(terms, len(position))])
    present = (gathers != 0).to(gathers.dtype)
    normal = torch.einsum("ag,bg,...gt->...tab", basis, basis, present)
    # The damping acts only where a gather has fewer live traces than terms. It then favours the lower terms.
    damping = (
        torch.diag(1e-4 * 100 ** torch.arange(len(basis), device=gathers.device))
        * (present.sum(-2) < len(basis))[..., None, None]
    )
    return torch.linalg.solve(normal + damping, (basis @ gathers).mT).mT
