"""Read and write surveys, horizons, wells and fault sticks. Nothing here imports torch."""

from seisdl.io.deviation import read_deviation
from seisdl.io.faults import Stick, read_sticks
from seisdl.io.geometry import Geometry
from seisdl.io.horizons import read_horizons, write_horizon
from seisdl.io.logs import Logs, read_logs
from seisdl.io.segy.reader import Survey
from seisdl.io.segy.writer import write_segy
from seisdl.io.time_depth import TimeDepth, read_time_depth
from seisdl.io.well_path import Deviation
from seisdl.io.wells import Well, read_wells

__all__ = [
    "Deviation",
    "Geometry",
    "Logs",
    "Stick",
    "Survey",
    "TimeDepth",
    "Well",
    "read_deviation",
    "read_horizons",
    "read_logs",
    "read_sticks",
    "read_time_depth",
    "read_wells",
    "write_horizon",
    "write_segy",
]
