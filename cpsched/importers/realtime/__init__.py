"""GTFS-Realtime: reading known delays, and writing a result."""
