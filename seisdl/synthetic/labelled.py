"""The layered survey with the units between its horizons as labels."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from seisdl.io.segy.writer import SegyWriter
from seisdl.synthetic.layered import LayeredEarth


@dataclass(frozen=True, kw_only=True)
class LabelledEarth(LayeredEarth):
    """A `LayeredEarth` with stratigraphic units as labels. Unit 0 lies above H1, and unit 7 below H7.

    It takes the arguments that `LayeredEarth` lists.

    Example:
        >>> LabelledEarth(inlines=2, crosslines=30, samples=100).units().shape
        (2, 30, 100)
    """

    def units(self) -> np.ndarray:
        """The true unit of each sample, from 0 to 7: (inline, crossline, time)."""
        marked = self._layers[2]
        tops_ms = np.stack([self._reflectors(row)[0][:, marked] for row in range(self.inlines)])
        return (self.geometry.times_ms[:, None] >= tops_ms[:, :, None]).sum(axis=-1)

    def write(self, folder: str | Path) -> None:
        """Write the files of a `LayeredEarth`, all units as `true_units.sgy`, and the picked lines' as `labels.sgy`.

        Args:
            folder: the folder, which is created if needed. Files of these names in it are replaced.
        """
        super().write(folder)
        geometry = self.geometry
        on_picked_lines = replace(geometry, trace_index=np.where(self._is_picked, geometry.trace_index, -1))
        units = self.units()
        for name, part in (("true_units.sgy", geometry), ("labels.sgy", on_picked_lines)):
            SegyWriter(Path(folder) / name, part, "Synthetic survey: stratigraphic units").write(0, 0, units)
