"""The cases that ship with cpsched. The timetables of `beijing-shanghai` and `fujian` are synthetic."""

from pathlib import Path

EXAMPLES = Path(__file__).parent
