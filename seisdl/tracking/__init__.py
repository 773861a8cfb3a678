"""Track continuous surfaces through per-sample evidence. Times in this package are fractional sample numbers."""
