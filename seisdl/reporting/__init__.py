"""Figures, the HTML report, and callbacks that work with any logger."""
