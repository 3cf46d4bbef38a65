"""The cases that ship with cpsched.

`commuter-line` and its demand are synthetic, as are the timetables of `beijing-shanghai` and `fujian`.
"""

from pathlib import Path

EXAMPLES = Path(__file__).parent
