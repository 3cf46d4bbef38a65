"""A qETRC or pyETRC train graph, as a case."""
