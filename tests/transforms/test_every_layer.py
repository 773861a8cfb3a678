"""The properties that all layers share. Each layer's own answers are checked in the file named after it."""

from functools import partial

import pytest
import torch

from seisdl import transforms as T
from seisdl.networks import DRSN, SOM, GasDNN, SSTNet, TraceEncoder

HZ = [15.0, 40.0]
PURSUIT = partial(T.BasisPursuit, 4, low_hz=20, high_hz=60, wavelets=3, iterations=3, sparsity=0.3)
SPARSE = partial(T.SparseS, 4, low_hz=25, high_hz=30, iterations=3, sparsity=0.1)
# name: (how to build it, the shape of one item)
LAYERS = {
    "stft": (partial(T.STFT, 4, HZ, window_ms=40), (21,)),
    "stft_learnable": (partial(T.STFT, 4, HZ, window_ms=40, learnable=True), (21,)),
    "gabor": (partial(T.GaborBank, scales=1, directions=2, template=4, learnable=True), (3, 7)),
    "lda": (partial(T.LDA, 5, 3), (5,)),
    "features": (partial(T.HorizonFeatures, 4, 60, 2, transform=partial(T.STFT, 4), frequencies_hz=HZ), (13,)),
    "s": (partial(T.STransform, 4, HZ), (21,)),
    "s_learnable": (partial(T.STransform, 4, HZ, learnable=True), (21,)),
    "basis_pursuit": (partial(PURSUIT, HZ), (21,)),
    "lista": (partial(PURSUIT, HZ, learnable=True), (21,)),
    "amplitude": (T.Amplitude, (21,)),
    "envelope": (T.Envelope, (21,)),
    "phase": (T.Phase, (21,)),
    "frequency": (partial(T.InstantaneousFrequency, 4), (21,)),
    "spectrum": (partial(T.Spectrum, partial(T.STransform, 4), HZ), (21,)),
    "peak_frequency": (partial(T.PeakFrequency, partial(T.STransform, 4), 10, 80, 6), (21,)),
    "mean_frequency": (partial(T.MeanFrequency, partial(T.STransform, 4), 10, 80, 6), (21,)),
    "multiscale": (partial(T.Multiscale, PURSUIT, 30, 60), (21,)),
    "dip": (partial(T.Dip, 4, window_traces=3, window_ms=20), (3, 5, 13)),
    "multiscale_dip": (
        lambda: T.Dip(4, window_traces=3, window_ms=20, refinements=1, multiscale=T.Multiscale(PURSUIT, 30, 60)),
        (3, 5, 13),
    ),
    "sparse_s": (partial(SPARSE, HZ), (21,)),
    "sparse_s_learnable": (partial(SPARSE, HZ, learnable=True), (21,)),
    "sstnet": (partial(SSTNet, 4, HZ, SPARSE, steps=2, width=2, depth=1), (21,)),
    "sstnet_paper": (partial(SSTNet, 4, HZ, SPARSE, front_end="convolution", width=2, depth=1), (21,)),
    "attenuation": (partial(T.Attenuation, partial(T.STransform, 4), 4, 30), (21,)),
    "dispersion": (partial(T.Dispersion, partial(T.STransform, 4), 4, 10, 30, 60), (21,)),
    "dispersion_paper": (partial(T.Dispersion, partial(T.STransform, 4), 4, 10, 30, 60, fit="peak"), (21,)),
    "seismic_print": (partial(T.SeismicPrint, 4, 50), (21,)),
    "mel_cepstrum": (partial(T.Cepstrum, 4, 40, kind="mel"), (21,)),
    "lpc_cepstrum": (partial(T.Cepstrum, 4, 40, kind="lpc"), (21,)),
    "glcm": (partial(T.GLCM, levels=4, softness=0.7), (2, 3, 2, 5)),
    "window_features": (partial(T.WindowFeatures, 1, 3, levels=4, scale="survey", softness=0.7, avo=2), (2, 3, 3, 5)),
    "gather_features": (partial(T.GatherFeatures, 4, 60, 1), (3, 11)),
    "som": (partial(SOM, 2, 3, 4), (4,)),
    "gas_dnn": (partial(GasDNN, 4, width=5), (3, 4)),
    "trace_encoder": (partial(TraceEncoder, 4, 4, 30, width=3, layers=2), (9, 4)),
    "drsn": (partial(DRSN, 2, 3, width=4, blocks=2), (2, 19)),
}


@pytest.fixture(params=LAYERS)
def case(request):
    torch.manual_seed(0)
    build, shape = LAYERS[request.param]
    return build().eval(), torch.randn(2, *shape)


def flat(result):
    """Any layer's result as real numbers, (batch, value)."""
    parts = result.values() if isinstance(result, dict) else [result]
    return torch.cat([(torch.view_as_real(part) if part.is_complex() else part).flatten(1) for part in parts], 1)


def test_gradients_match_finite_differences(case):
    layer, values = case
    parameters = dict(layer.double().named_parameters())

    def call(values, *weights):
        return flat(torch.func.functional_call(layer, dict(zip(parameters, weights, strict=True)), (values,)))

    assert torch.autograd.gradcheck(call, (values.double().requires_grad_(), *parameters.values()), fast_mode=True)


def test_silence_gives_finite_values_and_gradients(case):
    layer, values = case
    silence = torch.zeros_like(values, requires_grad=True)
    result = flat(layer(silence))
    assert result.isfinite().all()
    assert all(
        g.isfinite().all()
        for g in torch.autograd.grad(result.sum(), [silence, *layer.parameters()], materialize_grads=True)
    )


def test_items_of_a_batch_are_independent(case):
    layer, values = case
    values[1] *= 100
    torch.testing.assert_close(flat(layer(values))[:1], flat(layer(values[:1])), atol=1e-4, rtol=1e-4)


def test_mixed_precision_leaves_signal_processing_alone(case):
    layer, values = case
    with torch.autocast("cpu", torch.bfloat16):
        mixed = flat(layer(values)).float()
    tolerance = 0.1 if isinstance(layer, DRSN | GasDNN | SSTNet | TraceEncoder) else 0
    torch.testing.assert_close(mixed, flat(layer(values)), atol=tolerance, rtol=tolerance)


def test_no_tensor_is_created_on_the_cpu(case):
    layer, values = case
    shape = flat(layer(values)).shape
    result = flat(layer.to("meta")(values.to("meta")))
    assert (result.device.type, result.shape) == ("meta", shape)
