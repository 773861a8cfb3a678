"""From per-sample evidence to continuous surfaces. Times here are fractional sample numbers."""
