"""Plain network architectures."""

from seisdl.networks.backbone import BackboneUNet
from seisdl.networks.drsn import DRSN
from seisdl.networks.facies import SomClassifier
from seisdl.networks.fk import FkNetwork
from seisdl.networks.gas import GasDNN
from seisdl.networks.pnn import PNN, confidence_measures
from seisdl.networks.section_unet import SectionUNet
from seisdl.networks.som import SOM
from seisdl.networks.sstnet import SSTNet
from seisdl.networks.trace_encoder import TraceEncoder

__all__ = [
    "DRSN",
    "PNN",
    "SOM",
    "BackboneUNet",
    "FkNetwork",
    "GasDNN",
    "SSTNet",
    "SectionUNet",
    "SomClassifier",
    "TraceEncoder",
    "confidence_measures",
]
