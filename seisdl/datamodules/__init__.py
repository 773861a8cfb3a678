"""LightningDataModules, which open the inputs and split, sample, augment and tile them."""

from typing import TYPE_CHECKING

from seisdl.lazy import lazy_names

if TYPE_CHECKING:
    from seisdl.datamodules.segmentation import SegmentationData
    from seisdl.datamodules.survey import SurveyData
    from seisdl.datamodules.synthetic_traces import SyntheticTraceData
    from seisdl.datamodules.traces import TraceData
    from seisdl.datamodules.well_ties import WellTieData
    from seisdl.methods.facies.data import FaciesData
    from seisdl.methods.gas.data import GasData
    from seisdl.methods.horizons.data import HorizonData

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
        "SyntheticTraceData": "seisdl.datamodules.synthetic_traces",
        "TraceData": "seisdl.datamodules.traces",
        "WellTieData": "seisdl.datamodules.well_ties",
    },
)
