"""Starts real services for the tests and the benchmarks."""
