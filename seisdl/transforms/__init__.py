"""Differentiable layers: tensors in, tensors out."""

from seisdl.transforms.attenuation import Attenuation
from seisdl.transforms.complex_trace import Amplitude, Envelope, InstantaneousFrequency, Phase
from seisdl.transforms.dip import Dip
from seisdl.transforms.features import HorizonFeatures
from seisdl.transforms.gabor import GaborBank
from seisdl.transforms.lda import LDA
from seisdl.transforms.multiscale import Multiscale
from seisdl.transforms.pursuit import BasisPursuit
from seisdl.transforms.s_transform import STransform
from seisdl.transforms.sparse_s import SparseS, renyi_entropy
from seisdl.transforms.spectral import MeanFrequency, PeakFrequency, Spectrum
from seisdl.transforms.stft import STFT
from seisdl.transforms.time_frequency import TimeFrequency
from seisdl.transforms.volumes import Attribute, Volume

__all__ = [
    "LDA",
    "STFT",
    "Amplitude",
    "Attenuation",
    "Attribute",
    "BasisPursuit",
    "Dip",
    "Envelope",
    "GaborBank",
    "HorizonFeatures",
    "InstantaneousFrequency",
    "MeanFrequency",
    "Multiscale",
    "PeakFrequency",
    "Phase",
    "STransform",
    "SparseS",
    "Spectrum",
    "TimeFrequency",
    "Volume",
    "renyi_entropy",
]
