"""Reruns each paper's finding on a rebuilt case. docs/papers.md gives the methods and the results."""
