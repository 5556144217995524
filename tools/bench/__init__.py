"""Benchmarks. Run one as `python -m bench.NAME`; each prints a Markdown table."""
