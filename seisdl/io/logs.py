"""Well logs from LAS files."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from seisdl.errors import InputError
from seisdl.io.log_runs import joined_runs
from seisdl.io.tables.las import read_las_sections
from seisdl.io.tables.text import read_lines


@dataclass(frozen=True, eq=False, repr=False)
class Logs:
    """The curves of one well, as `read_logs` returns them.

    Args:
        path: the LAS file.
        depth_m: measured depth of each row in m, from the top down.
        curves: each curve's values at `depth_m`, by upper-case mnemonic, in the curve's own unit. Nulls are NaN.
        units: each curve's unit, in upper case, such as "GAPI" or "US/F". It is empty if the file gives none.
        well: the name of the well, if the file gives one.
        elevation_m: height of the zero of `depth_m` (usually the kelly bushing) above sea level in m, if given.
        descriptions: each curve's description in the file.
    """

    path: Path
    depth_m: np.ndarray
    curves: dict[str, np.ndarray]
    units: dict[str, str]
    well: str | None = None
    elevation_m: float | None = None
    descriptions: dict[str, str] = field(default_factory=dict)
    _file_unit: str = "m"  # the unit of depth in the file: "m" or "ft"

    def curve(self, mnemonic: str) -> np.ndarray:
        """Return one curve, or raise an `InputError` that lists the curves of the file.

        Args:
            mnemonic: the curve's name, in any case.

        Returns:
            Its values at `depth_m`, in the unit that `units` gives.
        """
        return self.curves[find_curve(self, [mnemonic], setting=None)]

    def __repr__(self) -> str:
        curves = ", ".join(f"{name} ({self.units[name]})" if self.units[name] else name for name in self.curves)
        depths = f"{self.depth_m[0]:g} to {self.depth_m[-1]:g} m in {len(self.depth_m)} rows"
        return f"<Logs of {self.well or self.path.name}: {depths}; {curves or 'no curves'}>"


def read_logs(path: str | Path) -> Logs:
    """Read every curve of a LAS file (version 1.2, 2 or 3) that is indexed by depth.

    Depths are converted to metres, and the curves keep their own units. Several logging runs are joined on one depth
    axis. Curves that share a name and differ are also kept apart, as `NAME:1` and `NAME:2`. A curve of text is all NaN.

    Args:
        path: the LAS file.

    Example:
        >>> logs = read_logs("logged/W1.las")
        >>> density = logs.curve("RHOB")  # at logs.depth_m
        >>> logs.units["RHOB"]
        'G/CC'
    """
    path = Path(path)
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
        _file_unit=run.depth_unit,
    )


def has_curve(logs: Logs, names: Sequence[str]) -> bool:
    """Whether any of these upper-case mnemonics names a curve that has values."""
    return any(name in logs.curves and np.isfinite(logs.curves[name]).sum() > 1 for name in names)


def find_curve(logs: Logs, names: Sequence[str], setting: str | None = "data.curve") -> str:
    """Return the first of these mnemonics that has values. The error names the `setting` that chooses another."""
    for name in map(str.upper, names):
        if has_curve(logs, [name]):
            return name
    filled = [name for name in logs.curves if has_curve(logs, [name])]
    remedy = f"name the right one with {setting}=<mnemonic>" if setting else "choose one of them"
    raise InputError(
        f"{logs.path}: no values in a curve named {' or '.join(names)}. It has {', '.join(filled) or 'none'}; {remedy}."
    )
