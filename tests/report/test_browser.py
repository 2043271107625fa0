"""The page in headless Chromium, served from this process."""

import json
import os
import re
import shutil
import subprocess
import threading
from functools import partial
from html import unescape
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest

from tests.report.outcomes import ODD_NAMES, frontier_of, named_update, selections

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
FLAGS = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-sync"
PROBE = """
<body onload="
  const seen = [...document.querySelectorAll('iframe')].map(frame => {
    const page = frame.contentDocument, all = selector => [...page.querySelectorAll(selector)];
    const inside = text => {
      const a = text.getBoundingClientRect(), b = text.ownerSVGElement.getBoundingClientRect();
      return a.left >= b.left - 1 && a.right <= b.right + 1 && a.top >= b.top - 1 && a.bottom <= b.bottom + 1;
    };
    const shown = () => all('.point').filter(part => part.offsetHeight).map(part => [
      part.querySelector('h2').textContent, part.querySelectorAll('td .added').length]);
    const first = shown(), pick = target => {
      target.scrollIntoView({block: 'center', inline: 'center', behavior: 'instant'});
      const box = target.getBoundingClientRect();
      page.elementFromPoint(box.left + box.width / 2, box.top + box.height / 2).click();
      return shown();
    };
    const byRow = all('.picker td:nth-child(3)').map(pick);
    const dots = all('.plot:has(.spot) :is([data-style=point], [data-style=knee]) path');
    const byDot = dots.sort((a, b) => a.getBBox().x - b.getBBox().x).map(pick);
    const focused = all('input[type=radio]').map(radio => (radio.focus(), page.activeElement === radio && radio.name));
    return {
      first, byRow, byDot, focused,
      cells: all('td').map(cell => cell.textContent.trim()),
      active: all('script, img, iframe').length + frame.contentWindow.performance.getEntriesByType('resource').length,
      scrolls: page.documentElement.scrollWidth > page.documentElement.clientWidth,
      clipped: all('.chart text').filter(text => !inside(text)).map(text => text.textContent),
      added: all('.chart [data-style=added] path').filter(mark => mark.getBoundingClientRect().width > 2).length,
    };
  });
  document.body.textContent = JSON.stringify(seen)">
"""


@pytest.mark.skipif(CHROMIUM is None, reason="chromium is not on PATH")
def test_pages_fetch_nothing_fit_any_screen_and_show_the_point_picked(tmp_path):
    names = [*ODD_NAMES, "手術室 غرفة", "W" * 300]
    outcomes = [named_update(kind, names[::-1]) for kind in ("schedule", "assign", "select", "cover", "tree")]
    outcomes.append(frontier_of(selections([0, 2, 8]), knee=1))
    for k, outcome in enumerate(outcomes):
        outcome.write_report(tmp_path / f"{k}.html")
    frames = [f'<iframe src="{k}.html" width="{width}"></iframe>' for width in (1100, 380) for k in range(6)]
    (tmp_path / "probe.html").write_text(f'<link rel="icon" href="data:,">{PROBE}{"".join(frames)}')
    asked = set()

    class Handler(SimpleHTTPRequestHandler):
        def log_message(self, *_):
            asked.add(self.path)

    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Handler, directory=tmp_path)) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        flags = [*FLAGS.split(), "--disable-component-update", f"--user-data-dir={tmp_path / 'profile'}"]
        flags += ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
        address = f"http://127.0.0.1:{server.server_port}/probe.html"
        done = subprocess.run([CHROMIUM, *flags, "--dump-dom", address], capture_output=True, timeout=120, check=True)
        server.shutdown()

    pages = json.loads(unescape(re.search(r">(\[.*\])\s*</body>", done.stdout.decode(), re.DOTALL)[1]))
    assert asked == {"/probe.html", *(f"/{k}.html" for k in range(6))} and len(pages) == 12
    for page in pages:
        assert (page["active"], page["scrolls"], page["clipped"]) == (0, False, []) and page["added"]
    assert all(ODD_NAMES[0] in page["cells"] for page in pages[:5])
    titles = {0: "a change of 0", 2: "the knee, a change of 2", 8: "a change of 8"}
    plans = [[[f"The plan at {title}", added]] for added, title in titles.items()]
    for page in pages[5::6]:
        assert page["first"] == plans[1] and page["byRow"] == page["byDot"] == plans
        assert page["focused"] == ["replan-point"] * 3  # One group, which the arrow keys step through.
