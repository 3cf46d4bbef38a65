"""Making a case from the files that railways publish, and speaking GTFS-Realtime."""
