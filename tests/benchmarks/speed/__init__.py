"""Cost, bound, time and memory of whole `cpsched solve` commands: `python -m tests.benchmarks.speed`."""
