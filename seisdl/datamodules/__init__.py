"""LightningDataModules, which open the inputs and split, sample, augment and tile them."""

from typing import TYPE_CHECKING

from seisdl.lazy import lazy_names

if TYPE_CHECKING:
    from seisdl.datamodules.segmentation import SegmentationData
    from seisdl.datamodules.survey import SurveyData
    from seisdl.methods.facies.data import FaciesData
    from seisdl.methods.gas.data import GasData
    from seisdl.methods.horizons.data import HorizonData
    from seisdl.methods.spectra.data import TraceData
    from seisdl.methods.spectra.synthetic_data import SyntheticTraceData
    from seisdl.methods.well_tie.data import WellTieData

__all__ = [
    "FaciesData",
    "GasData",
    "HorizonData",
    "SegmentationData",
    "SurveyData",
    "SyntheticTraceData",
    "TraceData",
    "WellTieData",
]
__getattr__ = lazy_names(
    __name__,
    {
        "FaciesData": "seisdl.methods.facies.data",
        "GasData": "seisdl.methods.gas.data",
        "HorizonData": "seisdl.methods.horizons.data",
        "SegmentationData": "seisdl.datamodules.segmentation",
        "SurveyData": "seisdl.datamodules.survey",
        "SyntheticTraceData": "seisdl.methods.spectra.synthetic_data",
        "TraceData": "seisdl.methods.spectra.data",
        "WellTieData": "seisdl.methods.well_tie.data",
    },
)
