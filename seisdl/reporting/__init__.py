"""Figures, and the page that shows them."""

from seisdl.reporting.page import Report, Section, Table

__all__ = ["Report", "Section", "Table"]
