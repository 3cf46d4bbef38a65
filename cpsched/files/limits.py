"""How large an input may be. Each limit is far above any national day; past it, reading stops at once."""

from cpsched.domain import flaws

MAX_ROWS = 2_000_000
"""Rows in one table, and calls in one timetable."""

MAX_COLUMNS = 1_000
"""Columns in one table."""

MAX_FILE_BYTES = 256 * 2**20
"""The size of one table or workbook on disk."""

MAX_TOML_BYTES = 16 * 2**20
"""The size of one disruption or rule set."""

MAX_UNPACKED_BYTES = 2 * 2**30
"""What a zip file or a workbook unpacks to."""

MAX_SHEET_CELLS = 50_000_000
"""The rectangle from A1 to the last cell of a sheet."""

HORIZON = flaws.HORIZON
"""The latest time, and the longest duration, of a plan or a disruption, in seconds."""
