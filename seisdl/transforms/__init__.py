"""Differentiable layers: tensors in, tensors out."""

from seisdl.transforms.attenuation import Attenuation
from seisdl.transforms.augmentations import (
    RandomDeadTraces,
    RandomFlip,
    RandomGain,
    RandomNoise,
    RandomPolarity,
    RandomShear,
    RandomStretch,
)
from seisdl.transforms.cepstrum import Cepstrum, SeismicPrint
from seisdl.transforms.complex_trace import Amplitude, Envelope, InstantaneousFrequency, Phase
from seisdl.transforms.depth import DepthConversion, depth_from_velocity
from seisdl.transforms.dip import Dip
from seisdl.transforms.dispersion import Dispersion
from seisdl.transforms.features import HorizonFeatures
from seisdl.transforms.gabor import GaborBank
from seisdl.transforms.gather_features import GatherFeatures
from seisdl.transforms.glcm import GLCM
from seisdl.transforms.lda import LDA
from seisdl.transforms.multiscale import Multiscale
from seisdl.transforms.neighbours import draw_noise, fill_gaps, trim_padding, unmuted
from seisdl.transforms.pursuit import BasisPursuit
from seisdl.transforms.s_transform import STransform
from seisdl.transforms.scaling import Scaling
from seisdl.transforms.seismogram import Seismogram
from seisdl.transforms.sliding import SlidingWindows
from seisdl.transforms.sparse_s import SparseS, renyi_entropy
from seisdl.transforms.spectral import MeanFrequency, PeakFrequency, Spectrum
from seisdl.transforms.stft import STFT
from seisdl.transforms.time_frequency import TimeFrequency
from seisdl.transforms.volumes import Attribute, Volume
from seisdl.transforms.window_features import WindowFeatures

__all__ = [
    "GLCM",
    "LDA",
    "STFT",
    "Amplitude",
    "Attenuation",
    "Attribute",
    "BasisPursuit",
    "Cepstrum",
    "DepthConversion",
    "Dip",
    "Dispersion",
    "Envelope",
    "GaborBank",
    "GatherFeatures",
    "HorizonFeatures",
    "InstantaneousFrequency",
    "MeanFrequency",
    "Multiscale",
    "PeakFrequency",
    "Phase",
    "RandomDeadTraces",
    "RandomFlip",
    "RandomGain",
    "RandomNoise",
    "RandomPolarity",
    "RandomShear",
    "RandomStretch",
    "STransform",
    "Scaling",
    "SeismicPrint",
    "Seismogram",
    "SlidingWindows",
    "SparseS",
    "Spectrum",
    "TimeFrequency",
    "Volume",
    "WindowFeatures",
    "depth_from_velocity",
    "draw_noise",
    "fill_gaps",
    "renyi_entropy",
    "trim_padding",
    "unmuted",
]
