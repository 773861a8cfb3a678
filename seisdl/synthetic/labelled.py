"""The layered survey with the units between its horizons as labels."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from seisdl.io.segy.writer import SegyWriter
from seisdl.synthetic.layered import LayeredEarth


@dataclass(frozen=True, kw_only=True)
class LabelledEarth(LayeredEarth):
    """A `LayeredEarth` whose unit 0 lies above H1, and whose unit 7 lies below H7."""

    def units(self) -> np.ndarray:
        """(inline, crossline, time)."""
        marked = self._layers[2]
        tops_ms = np.stack([self._reflectors(row)[0][:, marked] for row in range(self.inlines)])
        return (self.geometry.times_ms[:, None] >= tops_ms[:, :, None]).sum(axis=-1)

    def write(self, folder: str | Path) -> None:
        """Also write `true_units.sgy`, and `labels.sgy`: the same on every `pick_every`-th crossline."""
        super().write(folder)
        geometry = self.geometry
        on_picked_lines = replace(geometry, trace_index=np.where(self._is_picked, geometry.trace_index, -1))
        units = self.units()
        for name, part in (("true_units.sgy", geometry), ("labels.sgy", on_picked_lines)):
            SegyWriter(Path(folder) / name, part, "Synthetic survey: stratigraphic units").write(0, 0, units)
