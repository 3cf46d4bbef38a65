"""Reschedules trains when a line is blocked."""
