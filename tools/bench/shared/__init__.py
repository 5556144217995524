"""What benchmarks of several kinds use."""
