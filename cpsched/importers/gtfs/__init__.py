"""A GTFS feed and a date, as a case."""
