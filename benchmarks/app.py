"""Measure the app in a real browser against `replan open`. It needs Playwright, and `chromium` on PATH.

usage: python -m benchmarks.app [start] [draw] [repair] [read] [--items N] [--family NAME]
All problems are synthetic. Each figure is the median of the runs, unless it says otherwise.
"""

import argparse
import http.client
import json
import shutil
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from random import Random
from typing import Any, NamedTuple
from urllib.parse import urlsplit

from playwright.sync_api import Browser, Page, sync_playwright

import replan
from benchmarks.generate import FAMILIES

RUNS, RESOURCES, CLIENTS, PRICE = 5, 500, 20, 200
QUIET = "--disable-gpu --disable-quic --disable-background-networking --disable-component-update --disable-sync"
SHOWN = """([selector, text]) => new Promise((done) => {
  const look = () => document.querySelector(selector)?.textContent.includes(text)
    ? requestAnimationFrame(() => setTimeout(() => done(performance.now()))) : requestAnimationFrame(look);
  look();
})"""
"""Resolves after the frame that shows it has been drawn."""
FRAMES = """async (what) => {
  const [board, table] = [".scroller", ".table"].map((selector) => document.querySelector(selector));
  const box = document.querySelector(".ring").getBoundingClientRect(), times = [];
  const moves = {
    scroll: () => board.scrollBy(9, 37),
    table: () => table.scrollBy(0, 120),
    drag: (k) => board.dispatchEvent(new PointerEvent("pointermove", {clientX: box.x + 4 * k, clientY: box.y + 3 * k})),
  };
  for (let k = 0; k < 100; k++) {
    moves[what](k);
    times.push(await new Promise(requestAnimationFrame));
  }
  return times.slice(1).map((time, k) => time - times[k]);
}"""


class Served(NamedTuple):
    address: str
    started: float

    def ask(self, method: str, path: str, body: Any = None, connection: Any = None) -> bytes:
        url = urlsplit(self.address)
        connection = connection or http.client.HTTPConnection(url.netloc)
        headers = {"Authorization": f"Bearer {url.query.removeprefix('token=')}", "Content-Type": "application/json"}
        connection.request(method, f"/api/v1/{path}", body and json.dumps(body), headers)
        if (answer := connection.getresponse()).status >= 300:
            raise OSError(answer.read())
        return answer.read()


@contextmanager
def served(folder: Path, *words: str) -> Iterator[Served]:
    command, started = [sys.executable, "-m", "replan", "open", *words, "--port", "0", "--no-browser"], time.monotonic()
    with subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as server:
        try:
            if not (address := server.stdout.readline().strip()):
                raise SystemExit("replan open did not start")
            yield Served(address, started)
        finally:
            server.terminate()


@contextmanager
def tab(browser: Browser) -> Iterator[Page]:
    """With an empty cache."""
    with browser.new_context(viewport={"width": 1440, "height": 900}) as context:
        context.set_default_timeout(120_000)
        yield context.new_page()


def say(what: str, seconds: list[float]) -> None:
    print(f"  {what:<58} {statistics.median(seconds):6.2f} s  ({min(seconds):.2f} to {max(seconds):.2f})", flush=True)


def say_frames(what: str, gaps: list[float]) -> None:
    median, late = statistics.median(gaps), statistics.quantiles(gaps, n=20)[-1]
    print(f"  {what:<58} {median:6.1f} ms a frame; 95% within {late:.1f} ms", flush=True)


def start(browser: Browser, _: argparse.Namespace) -> None:
    print("From the start of the command to the plan on screen, with a warm cache and a browser that is running")
    for sample in ("wednesday", "theatres", "machines", "rota"):
        seconds = []
        for _ in range(1 + RUNS):
            with tempfile.TemporaryDirectory() as folder, tab(browser) as page, served(Path(folder), sample) as server:
                page.goto(server.address)
                page.evaluate(SHOWN, [".stage .figures", " of "])
                seconds.append(time.monotonic() - server.started)
        say(f"replan open {sample}", seconds[1:])


def booked(items: int) -> tuple[replan.Problem, dict[str, list[Any]]]:
    """Each resource has its share of the items, back to back within daily hours. Any item may go anywhere."""
    rng, rows, clock = Random(1), [], [0] * RESOURCES
    for number in range(items):
        lane, minutes = number % RESOURCES, 15 * rng.randint(2, 12)
        begins = clock[lane] if clock[lane] % 600 + minutes <= 600 else -(-clock[lane] // 600) * 600
        clock[lane], (day, minute) = begins + minutes, divmod(begins, 600)
        rows.append((f"job-{number}", f"room-{lane}", _at(day, minute), minutes, f"team-{rng.randrange(6)}"))
    item, resource, begins, duration, team = map(list, zip(*rows))
    days = range(max(clock) // 600 + 1)
    hours = [{"resource": f"room-{k}", "start": _at(d, 0), "end": _at(d, 600)} for k in range(RESOURCES) for d in days]
    problem = replan.Problem.from_tables({"item": item, "duration": duration, "team": team}, resources=hours)
    return problem, {"item": item, "resource": resource, "start": begins}


def _at(day: int, minute: int) -> str:
    return time.strftime("%Y-%m-%dT%H:%M", time.gmtime(1803888000 + 86_400 * day + 60 * minute))


def draw(browser: Browser, flags: argparse.Namespace) -> None:
    print(f"A schedule of {flags.items:,} items on {RESOURCES} resources, drawn without a graphics card")
    with tempfile.TemporaryDirectory() as folder:
        replan.Planner.create(Path(folder, "large.replan"), *booked(flags.items)).close()
        first, again = [], []
        for _ in range(3):
            with served(Path(folder)) as server, tab(browser) as page:
                server.ask("GET", "planners")
                for seconds in (first, again):
                    page.goto(f"{server.address}#/plan/large")
                    seconds.append(page.evaluate(SHOWN, [".stage .figures", " of "]) / 1000)
                    page.goto("about:blank")
        say("from the address to the plan, which the server must load", first)
        say("the same, once it has", again)
        with served(Path(folder)) as server, tab(browser) as page:
            page.goto(f"{server.address}#/plan/large")
            _handle(page)


def _handle(page: Page) -> None:
    def timed(what: str, selector: str, text: str, act: Any) -> None:
        began = page.evaluate("performance.now()")
        act()
        say(what, [(page.evaluate(SHOWN, [selector, text]) - began) / 1000])

    page.locator(".scroller").press("ArrowRight")
    box = page.locator(".ring").bounding_box()
    page.mouse.move(box["x"] + 5, box["y"] + 5)
    page.mouse.down()
    page.mouse.move(box["x"] + 20, box["y"] + 20)
    say_frames("dragging", page.evaluate(FRAMES, "drag"))
    timed("from the drop to what it breaks", ".stage .figures", "Problems", page.mouse.up)
    page.get_by_role("button", name="Clear").click()
    page.get_by_text("Has something changed?").wait_for()
    say_frames("scrolling", page.evaluate(FRAMES, "scroll"))
    page.get_by_role("button", name="Show the whole plan").click()
    say_frames("scrolling, with all days in view", page.evaluate(FRAMES, "scroll"))
    timed("switching to the table", ".table", "job-", page.get_by_role("tab", name="Table").click)
    say_frames("scrolling the table", page.evaluate(FRAMES, "table"))
    timed("a search", ".chips", "match", lambda: page.locator("#search").fill("job-777"))


def _solved(folder: Path, flags: argparse.Namespace) -> tuple[Path, list[str]]:
    """A planner, and some of its planned items."""
    FAMILIES[flags.family](Random(1), flags.items, folder)
    with replan.Planner.create(path := folder / "large.replan", folder, time_limit=3) as planner:
        return path, Random(1).sample([row["item"] for row in planner.plan], 2 + 2 * RUNS)


def repair(browser: Browser, flags: argparse.Namespace) -> None:
    print(f"`{flags.family}` with {flags.items:,} items: a planned item may no longer be where it is")
    with tempfile.TemporaryDirectory() as folder:
        path, items = _solved(Path(folder), flags)
        with replan.Planner.open(shutil.copy(path, Path(folder, "own.replan"))) as planner:
            places, steps = {row["item"]: row["resource"] for row in planner.plan}, []
            for item in items[: 1 + RUNS]:
                began = time.monotonic()
                event = {"event": "cancel", "where": f"item={item};resource={places[item]}"}
                planner.accept(planner.propose([event], change_price=PRICE))
                steps.append(time.monotonic() - began)
        say("the planner's step: propose at a price, and accept", steps[1:])
        with served(Path(folder)) as server, tab(browser) as page:
            for what, price in (("at that price", PRICE), ("of the curve", None)):
                revision = json.loads(server.ask("GET", "planners/large/events"))["revision"]
                server.ask("PUT", "planners/large/events", {"revision": revision, "change_price": price})
                page.goto(f"{server.address}#/plan/large")
                seconds = [_first_repair(page, item, places[item]) for item in items[: 1 + RUNS]]
                say(f"from the form's button to the first repair {what}", seconds[1:])
                say("the first time, with what has yet to be loaded", seconds[:1])


def _first_repair(page: Page, item: str, resource: str) -> float:
    page.get_by_role("button", name="Say what happened").click()
    page.get_by_role("radio", name="Cancelled").check()
    page.get_by_label("Which: value").fill(item)
    page.get_by_role("button", name="And", exact=True).click()
    page.get_by_label("Which 2: column").select_option("resource")
    page.get_by_label("Which 2: value").fill(resource)
    began = page.evaluate("(document.querySelector('dialog form').requestSubmit(), performance.now())")
    seconds = (page.evaluate(SHOWN, [".stage .figures", "Changes"]) - began) / 1000
    page.get_by_role("button", name="Clear").click()
    page.wait_for_timeout(1500)  # Until the search has stopped.
    return seconds


def read(_: Browser, flags: argparse.Namespace) -> None:
    print(f"{CLIENTS} clients that read for 10 s during a search, on `{flags.family}` with {flags.items:,} items")
    with tempfile.TemporaryDirectory() as folder:
        _solved(Path(folder), flags)
        with served(Path(folder)) as server:
            for what, pause in (("each 10 times a second", 0.1), ("without a pause", 0)):
                job = json.loads(server.ask("POST", "planners/large/proposals", {"time_limit": 600}))["id"]
                paths = [
                    "planners",
                    "planners/large",
                    "planners/large/events",
                    "planners/large/versions/1",
                    f"jobs/{job}",
                ]
                seconds, errors = _crowd(server, paths, pause)
                state = json.loads(server.ask("POST", f"jobs/{job}/stop"))["state"]
                late = statistics.quantiles(seconds, n=20)[-1]
                print(f"  {what}: {len(seconds):,} answers, {errors} errors, 95% within {late:.3f} s; search {state}")


def _crowd(server: Served, paths: list[str], pause: float) -> tuple[list[float], int]:
    seconds, errors, end = [], [], time.monotonic() + 10

    def client(turn: int) -> None:
        connection = http.client.HTTPConnection(urlsplit(server.address).netloc)
        while (began := time.monotonic()) < end:
            try:
                server.ask("GET", paths[(turn := turn + 1) % len(paths)], None, connection)
            except (OSError, http.client.HTTPException) as error:
                errors.append(error)
            seconds.append(time.monotonic() - began)
            time.sleep(max(0, began + pause - time.monotonic()))

    clients = [threading.Thread(target=client, args=(number,)) for number in range(CLIENTS)]
    for step in (threading.Thread.start, threading.Thread.join):
        for each in clients:
            step(each)
    return seconds, len(errors)


PARTS = {part.__name__: part for part in (start, draw, repair, read)}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)}; all by default")
    parser.add_argument("--items", type=int, default=10_000)
    parser.add_argument("--family", choices=("slots", "windows", "gap", "wards"), default="slots")
    given = parser.parse_args()
    if unknown := {*given.parts} - PARTS.keys():
        parser.error(f"there is no part {min(unknown)}")
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=QUIET.split())
        for name in given.parts or PARTS:
            PARTS[name](chromium, given)
        chromium.close()
