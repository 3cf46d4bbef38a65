"""The cell readers, under the name by which plugins may import them."""

from cpsched.files.tables.cells import parse_count, parse_minutes, parse_number, parse_time, parse_yes_no

__all__ = ["parse_count", "parse_minutes", "parse_number", "parse_time", "parse_yes_no"]
