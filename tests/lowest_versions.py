"""Prints the lowest version of each dependency as constraints for pip. `make lowest` installs them."""

import re
import tomllib
from pathlib import Path

if __name__ == "__main__":
    project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))["project"]
    extras = [own for name, own in project["optional-dependencies"].items() if name != "dev"]
    for requirement in (line for own in (project["dependencies"], *extras) for line in own):
        if limit := re.match(r"([\w.-]+)[^;]*>=\s*([\w.]+)", requirement):
            print(f"{limit[1]}=={limit[2]}")
