"""Benchmarks. Run each as `python -m bench.NAME` in the development environment."""
