"""What one browser tab shows, as Bokeh models."""
