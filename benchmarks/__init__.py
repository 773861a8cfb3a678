"""Long experiments and timings. Run one as `python -m benchmarks.<name>`; each prints the tables in the docs."""
