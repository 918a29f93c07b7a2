"""Timings of femcfs beside its peers: python -m benchmarks [NAME ...]."""
