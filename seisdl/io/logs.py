"""Well logs from LAS files."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from seisdl.errors import InputError
from seisdl.io.log_runs import joined_runs
from seisdl.io.tables.las import read_las_sections
from seisdl.io.tables.text import read_lines


@dataclass(frozen=True)
class Logs:
    """Curves by upper-case mnemonic, at increasing depths. Nulls are NaN."""

    path: Path
    depth_m: np.ndarray
    curves: dict[str, np.ndarray]
    units: dict[str, str]
    well: str | None = None
    elevation_m: float | None = None
    descriptions: dict[str, str] = field(default_factory=dict)
    depth_unit: str = "m"  # in the file: "m" or "ft"

    def has(self, names: Sequence[str]) -> bool:
        return any(name in self.curves and np.isfinite(self.curves[name]).sum() > 1 for name in names)

    def find(self, names: Sequence[str], setting: str = "data.curve") -> str:
        """The first of these mnemonics that has values."""
        for name in map(str.upper, names):
            if self.has([name]):
                return name
        filled = [name for name in self.curves if self.has([name])]
        raise InputError(
            f"{self.path}: no values in a curve named {' or '.join(names)}. It has {', '.join(filled) or 'none'}; "
            f"name the right one with {setting}=<mnemonic>."
        )


def read_logs(path: Path) -> Logs:
    sections = read_las_sections(path, read_lines(path))
    run = joined_runs(path, sections)
    well = sections[0].entries.get("WELL")
    return Logs(
        path,
        depth_m=run.depth_m,
        curves={each.name: each.values for each in run.logs},
        units={each.name: each.unit for each in run.logs},
        well=well.value if well else None,
        elevation_m=run.elevation_m,
        descriptions={each.name: each.description for each in run.logs},
        depth_unit=run.depth_unit,
    )
