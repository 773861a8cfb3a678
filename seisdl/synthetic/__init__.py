"""Earth models with known answers, written out as real SEG-Y and picks."""

from seisdl.synthetic.layered import LayeredEarth

__all__ = ["LayeredEarth"]
