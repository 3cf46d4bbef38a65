"""An incident as it unfolds: one model for the desk, `follow` and Python."""
