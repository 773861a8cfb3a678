"""The LightningModule of each method, and `VolumeModule` and `PatchModule` as bases for your own."""

from typing import TYPE_CHECKING

from seisdl.lazy import lazy_names

if TYPE_CHECKING:
    from seisdl.methods.denoise.module import Denoiser
    from seisdl.methods.facies.end_to_end import EndToEndFacies
    from seisdl.methods.facies.module import FaciesMapper
    from seisdl.methods.faults.module import FaultFinder
    from seisdl.methods.faults.shipped import ShippedFaults
    from seisdl.methods.faults_or_units import Segmenter
    from seisdl.methods.gas.module import GasDetector
    from seisdl.methods.horizons.module import HorizonPicker
    from seisdl.methods.segmentation.module import PatchSegmenter
    from seisdl.methods.spectra.distillation import Distillation
    from seisdl.methods.spectra.lista import Lista
    from seisdl.methods.spectra.sstnet import SpectrumRegression
    from seisdl.methods.units.module import UnitMapper
    from seisdl.methods.well_tie.module import WellTie
    from seisdl.tasks.attribute import AttributeModule
    from seisdl.tasks.patch_module import PatchModule
    from seisdl.tasks.volume_module import VolumeModule

__all__ = [
    "AttributeModule",
    "Denoiser",
    "Distillation",
    "EndToEndFacies",
    "FaciesMapper",
    "FaultFinder",
    "GasDetector",
    "HorizonPicker",
    "Lista",
    "PatchModule",
    "PatchSegmenter",
    "Segmenter",
    "ShippedFaults",
    "SpectrumRegression",
    "UnitMapper",
    "VolumeModule",
    "WellTie",
]
__getattr__ = lazy_names(
    __name__,
    {
        "AttributeModule": "seisdl.tasks.attribute",
        "Denoiser": "seisdl.methods.denoise.module",
        "Distillation": "seisdl.methods.spectra.distillation",
        "EndToEndFacies": "seisdl.methods.facies.end_to_end",
        "FaciesMapper": "seisdl.methods.facies.module",
        "FaultFinder": "seisdl.methods.faults.module",
        "GasDetector": "seisdl.methods.gas.module",
        "HorizonPicker": "seisdl.methods.horizons.module",
        "Lista": "seisdl.methods.spectra.lista",
        "PatchModule": "seisdl.tasks.patch_module",
        "PatchSegmenter": "seisdl.methods.segmentation.module",
        "Segmenter": "seisdl.methods.faults_or_units",
        "ShippedFaults": "seisdl.methods.faults.shipped",
        "SpectrumRegression": "seisdl.methods.spectra.sstnet",
        "UnitMapper": "seisdl.methods.units.module",
        "VolumeModule": "seisdl.tasks.volume_module",
        "WellTie": "seisdl.methods.well_tie.module",
    },
)
