"""Reading and writing a case."""
