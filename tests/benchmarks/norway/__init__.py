"""Proofs on the Norwegian single-track snapshots, beside a plain model: `python -m tests.benchmarks.norway`."""
