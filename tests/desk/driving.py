"""A desk in a process of its own, and a dispatcher at its page."""

import re
import subprocess
import sys


class Server:
    def __init__(self, case, out, *options):
        self.command = [
            sys.executable,
            "-m",
            "cpsched",
            "serve",
            case,
            "--out",
            out,
            "--no-browser",
            *options,
        ]
        self.start()

    def start(self):
        self.process = subprocess.Popen(self.command, stdout=subprocess.PIPE, text=True)
        found = re.search(r"http://127\.0\.0\.1:(\d+)/\?key=(\S+)", line := self.process.stdout.readline())
        assert found, f"the desk did not start: {line}"
        self.address, self.port, self.key = found[0], int(found[1]), found[2]

    def kill(self):
        self.process.kill()
        self.process.communicate()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.kill()


def shown(page, step):
    """Wait until a checked timetable is on screen for the step whose label holds this text."""
    page.wait_for_function("(text) => document.body.dataset.step?.includes(text)", arg=step)


def settled(page, step):
    shown(page, step)
    page.wait_for_selector("body[data-search=over]")


def press(page, name):
    page.get_by_role("button", name=name).first.click()
