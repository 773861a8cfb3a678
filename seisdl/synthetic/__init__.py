"""Earth models with known answers, written out as real SEG-Y and picks."""

from seisdl.synthetic.facies import FaciesEarth
from seisdl.synthetic.gas import GasEarth
from seisdl.synthetic.labelled import LabelledEarth
from seisdl.synthetic.layered import LayeredEarth
from seisdl.synthetic.logged import LoggedEarth

__all__ = ["FaciesEarth", "GasEarth", "LabelledEarth", "LayeredEarth", "LoggedEarth"]
