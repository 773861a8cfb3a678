"""Differentiable layers: tensors in, tensors out."""

from seisdl.transforms.features import HorizonFeatures
from seisdl.transforms.gabor import GaborBank
from seisdl.transforms.lda import LDA
from seisdl.transforms.stft import STFT
from seisdl.transforms.time_frequency import TimeFrequency

__all__ = ["LDA", "STFT", "GaborBank", "HorizonFeatures", "TimeFrequency"]
