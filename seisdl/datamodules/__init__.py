"""LightningDataModules, and the parts to build your own: a survey's amplitude and band, splits, and wells."""

from typing import TYPE_CHECKING

from seisdl.lazy import lazy_names

if TYPE_CHECKING:
    from seisdl.datamodules.band import Band, survey_band, survey_rms
    from seisdl.datamodules.patches import PatchData
    from seisdl.datamodules.splits import split_lines, split_wells
    from seisdl.datamodules.survey import SurveyData
    from seisdl.datamodules.well_data import WellData
    from seisdl.datamodules.wells import WellOnSurvey, wells_on_survey
    from seisdl.methods.facies.data import FaciesData
    from seisdl.methods.faults.data import FaultData
    from seisdl.methods.faults_or_units import SegmentationData
    from seisdl.methods.gas.data import GasData
    from seisdl.methods.horizons.data import HorizonData
    from seisdl.methods.spectra.data import TraceData
    from seisdl.methods.spectra.synthetic_data import SyntheticTraceData
    from seisdl.methods.units.data import UnitData
    from seisdl.methods.well_tie.data import WellTieData

__all__ = [
    "Band",
    "FaciesData",
    "FaultData",
    "GasData",
    "HorizonData",
    "PatchData",
    "SegmentationData",
    "SurveyData",
    "SyntheticTraceData",
    "TraceData",
    "UnitData",
    "WellData",
    "WellOnSurvey",
    "WellTieData",
    "split_lines",
    "split_wells",
    "survey_band",
    "survey_rms",
    "wells_on_survey",
]
__getattr__ = lazy_names(
    __name__,
    {
        "Band": "seisdl.datamodules.band",
        "FaciesData": "seisdl.methods.facies.data",
        "FaultData": "seisdl.methods.faults.data",
        "GasData": "seisdl.methods.gas.data",
        "HorizonData": "seisdl.methods.horizons.data",
        "PatchData": "seisdl.datamodules.patches",
        "SegmentationData": "seisdl.methods.faults_or_units",
        "SurveyData": "seisdl.datamodules.survey",
        "SyntheticTraceData": "seisdl.methods.spectra.synthetic_data",
        "TraceData": "seisdl.methods.spectra.data",
        "UnitData": "seisdl.methods.units.data",
        "WellData": "seisdl.datamodules.well_data",
        "WellOnSurvey": "seisdl.datamodules.wells",
        "WellTieData": "seisdl.methods.well_tie.data",
        "split_lines": "seisdl.datamodules.splits",
        "split_wells": "seisdl.datamodules.splits",
        "survey_band": "seisdl.datamodules.band",
        "survey_rms": "seisdl.datamodules.band",
        "wells_on_survey": "seisdl.datamodules.wells",
    },
)
