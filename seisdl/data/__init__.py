"""Surveys and picks as batches: training windows, prediction tiles and blind splits."""
