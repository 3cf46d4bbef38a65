"""Single track found in public feeds, and disruptions on one track."""
