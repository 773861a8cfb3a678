"""Figures, and the page that shows them."""

from seisdl.reporting.drawing import draw_map, draw_section
from seisdl.reporting.page import Report, Section, Table

__all__ = ["Report", "Section", "Table", "draw_map", "draw_section"]
