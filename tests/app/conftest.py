import os
import shutil
from itertools import count
from urllib.parse import quote

import pytest

from tests.app.serving import serving

QUIET = "--disable-gpu --disable-quic --disable-background-networking --disable-component-update --disable-sync"
SCREEN = {"width": 1280, "height": 760}
PATIENCE = 90_000
"""In milliseconds. A cold cache compiles."""
NUMBERS = count(1)


@pytest.fixture(scope="module")
def api(tmp_path_factory):
    with serving(tmp_path_factory.mktemp("planners")) as client:
        yield client


@pytest.fixture
def planner(api):
    """Makes one of its own for the test, and returns its name."""
    yield lambda files, **order: api.planner(files, f"plan-{next(NUMBERS)}", **order)
    for job in api.workspace.jobs.all():
        api.workspace.jobs.stop(job)


@pytest.fixture(scope="module")
def browser():
    """For one module, since Playwright keeps an event loop running on this thread."""
    from playwright.sync_api import expect, sync_playwright

    if not (program := shutil.which("chromium") or shutil.which("chromium-browser")):
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)("chromium is not on PATH")
    expect.set_options(timeout=PATIENCE)
    with sync_playwright() as playwright:
        started = playwright.chromium.launch(executable_path=program, args=QUIET.split())
        yield (context := started.new_context(viewport=SCREEN, reduced_motion="reduce"))
        context.close()
        started.close()


@pytest.fixture
def visit(api, browser):
    """Shows the app, on a planner if one is named. The test fails if the console complains or anything is fetched.

    A tab takes long to open, so the first is used again unless a `second` is asked for.
    """
    from tests.app.browsing import Tab

    tabs = []

    def show(name=None, *, server=api, second=False, scheme="light"):
        if second or not tabs:
            tabs.append(Tab(browser.pages[0] if browser.pages and not second else browser.new_page()))
        page = tabs[-1].page
        page.set_default_timeout(PATIENCE)
        page.emulate_media(color_scheme=scheme, media="null")
        page.goto(f"{server.root}?token={server.token}" + (f"#/plan/{quote(name)}" if name else ""))
        page.locator(".panel, .page .drop, .starting, .stage, .remark.error").first.wait_for()
        return tabs[-1]

    yield show
    for tab in tabs:
        tab.leave(SCREEN)
    for page in browser.pages[1:]:
        page.close()
    assert [complaint for tab in tabs for complaint in tab.complaints] == []
