"""Reading and writing a result."""
