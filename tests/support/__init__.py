"""What the tests and benchmarks have in common."""
