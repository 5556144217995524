"""Benchmarks. Run one as `python -m bench.KIND.NAME`; each prints a Markdown table."""
