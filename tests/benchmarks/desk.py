"""The desk's targets: how soon a change has a checked timetable on screen, and memory over many decisions."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
import tomllib
from contextlib import closing, contextmanager
from http.client import HTTPConnection
from statistics import median

import click
import psutil
from playwright.sync_api import sync_playwright

from cpsched import clock, load_case, parse_clock
from cpsched.examples import EXAMPLES
from tests.benchmarks.papers.page import hardware
from tests.benchmarks.speed.jobs import SHARED
from tests.desk.driving import Server, press
from tests.report.conftest import _NAMES, _QUIET

# The case, its rules, the closure, the seconds for which its search runs, and the target in seconds
CASES = {
    "beijing-shanghai-real": ("train-delay", "10-9-60", 8, 1),
    "china": ("equal-delay", "xuzhou-90", 20, 3),
}
# From the act until the frame after the one that has the new step
TIMED = """async (act) => {
  const before = document.body.dataset.step, began = performance.now();
  const frame = () => new Promise(requestAnimationFrame);
  await eval(act);
  while ([before, ""].includes(document.body.dataset.step)) {
    if (document.querySelector("#failure:not([hidden]), #train:not([hidden]) .error")) return null;
    await frame();
  }
  await frame();
  return (performance.now() - began) / 1000;
}"""
CLICK = "[...document.querySelectorAll('#train button')].find((own) => own.textContent === {!r}).click()"
CLOSE = """fetch(`/change${{location.search}}`, {{
  method: "POST", headers: {{ "Content-Type": "application/json" }},
  body: JSON.stringify({{ revision: 0, add: {}, remove: [] }}),
}})"""


@contextmanager
def closed(browser, case, rules, closure, seconds):
    """A desk with a line closed and searched for so long, how soon that showed, and the late trains."""
    tables = tomllib.loads((case / f"disruptions/{closure}.toml").read_text("utf-8"))
    tables.setdefault("now", min(own["start"] for own in tables["blockage"]))
    with tempfile.TemporaryDirectory() as out, Server(case, out, "--rules", rules) as server:
        page = browser.new_page(viewport={"width": 1400, "height": 850})
        page.set_default_timeout(120_000)
        page.goto(server.address)
        page.wait_for_selector("body[data-ready]")
        first = page.evaluate(TIMED, CLOSE.format(tables))
        page.wait_for_timeout(1000 * seconds)
        press(page, "Show all")
        rows = page.locator("#change-list tr:not(:has-text('cancelled')) button")
        yield page, first, rows.all_text_contents()
        page.close()


def decide(page, train, verb):
    """The seconds until it is on screen; None where it is not offered, is refused, or clashes."""
    page.evaluate("document.querySelector('#failure:not([hidden]) button')?.click()")
    page.fill("#find", "")
    page.fill("#find", train)
    button = page.locator("#train").get_by_text(verb, exact=True)
    offered = button.count() and button.evaluate("(own) => !own.disabled && own.form.checkValidity()")
    return page.evaluate(TIMED, CLICK.format(verb)) if offered else None


def cost(page):
    return float(page.inner_text("#cost").replace(",", ""))


def latency(browser, name, count):
    rules, closure, seconds, target = CASES[name]
    with closed(browser, SHARED / "cases" / name, SHARED / f"rules/{rules}.toml", closure, seconds) as desk:
        page, first, late = desk
        times = []
        for number, train in enumerate(late[:: max(1, len(late) // (2 * count))]):
            if len(times) < count and (took := decide(page, train, ("Hold it", "Send it first")[number % 2])):
                times.append(took)
                shown = cost(page)
                page.wait_for_timeout(1000 * target)
        page.wait_for_timeout(1000 * seconds / 2)
        met = f"{sum(took <= target for took in times)} of {len(times)} within {target} s"
        later = f"{1 - cost(page) / shown:.1%} in {target + seconds / 2:g} s"
    print(
        f"| `{name}` | {first:.1f} s | {median(times):.2f} s | {max(times):.2f} s | {met} | {later} |",
        flush=True,
    )


def ask(server, path, body=None, query=""):
    connection = HTTPConnection("127.0.0.1", server.port)
    method, text = ("POST", json.dumps(body)) if body else ("GET", None)
    connection.request(method, f"{path}?key={server.key}{query}", text, {"Content-Type": "application/json"})
    with closing(connection):
        return json.load(connection.getresponse())


def on_screen(server, screen):
    while screen["status"]["pending"]:
        screen = ask(server, "/screen", query=f"&version={screen['version']}&edition={screen['edition']}")
    assert not screen["status"]["failure"], screen["status"]["failure"]
    return screen["status"]["revision"]


def memory(count):
    """With no browser, to be quick. Each search runs for a moment before the next decision ends it."""
    folder, sizes = EXAMPLES / "beijing-shanghai", []
    later = [
        own for own in load_case(folder).trains.values() if own.calls[0].departure > parse_clock("10:00")
    ]
    options = "--rules", "train-delay", "--disruption", folder / "disruptions/10-9-60.toml"
    with tempfile.TemporaryDirectory() as out, Server(folder, out, *options) as server:
        revision = on_screen(server, ask(server, "/screen"))
        time.sleep(3)
        for number in range(count):
            train, minutes = later[number % 20], 1 + number // 20
            hold = {
                "train": train.id,
                "station": train.route[0],
                "until": clock(train.calls[0].departure + 60 * minutes),
            }
            revision = on_screen(
                server, ask(server, "/change", {"revision": revision, "add": {"hold": hold}, "remove": []})
            )
            time.sleep(1 if number % 10 == 0 else 0.05)
            sizes.append(psutil.Process(server.process.pid).memory_info().rss / 2**20)
    fifths = (max(sizes[part * count // 5 : (part + 1) * count // 5]) for part in range(5))
    print(f"\nOver {len(sizes)} holds on `beijing-shanghai`, the most memory in each fifth of them: ", end="")
    print(", ".join(f"{size:.0f}" for size in fifths), "MB.")


@click.command()
@click.argument("parts", nargs=-1, type=click.Choice([*CASES, "memory"]))
@click.option("--decisions", default=6, help="Timed on each case, each while the last one's search runs.")
@click.option("--holds", default=100, type=click.IntRange(5), help="Decisions over which memory is watched.")
def main(parts, decisions, holds):
    """Drive the desk in Chromium. Use an idle machine."""
    subprocess.run([sys.executable, "-m", "cpsched", "compile"], check=True, stdout=sys.stderr)
    path = os.environ.get("CPSCHED_CHROMIUM") or next(filter(None, map(shutil.which, _NAMES)), None)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=_QUIET)
        print(
            "| case | closure | decision, median | slowest | target | cheaper afterwards |\n"
            + "|---" * 6
            + "|"
        )
        for name in parts or (*CASES, "memory"):
            if name == "memory":
                memory(holds)
            elif (SHARED / "cases" / name).is_dir():
                latency(browser, name, decisions)
            else:
                print(f"{name} is not in {SHARED}, and is left out.", file=sys.stderr)
    print(f"\n{hardware()}")


if __name__ == "__main__":
    main()
