"""The app as a user meets it: by the names of its controls, the keyboard, the mouse, and the pixels of the plan."""

import re

from playwright.sync_api import expect

PIXEL = """([x, y]) => {
  const canvas = document.querySelector(".board canvas"), box = canvas.getBoundingClientRect();
  const copy = new OffscreenCanvas(1, 1).getContext("2d");
  copy.drawImage(canvas, Math.round(box.left - x), Math.round(box.top - y));
  return [...copy.getImageData(0, 0, 1, 1).data].slice(0, 3);
}"""
FORGET = "() => (localStorage.clear(), performance.getEntriesByType('resource').map((entry) => entry.name))"
DRAWN = "() => new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))"


class Tab:
    def __init__(self, page):
        self.page, self.complaints = page, []
        self.panel, self.card, self.dialog = (page.locator(each) for each in (".panel", ".inspector", "dialog"))
        self.figures, self.events = page.locator(".stage .figures"), page.locator(".events > li")
        self._listeners = {
            "console": lambda line: line.type in ("error", "warning") and self.complaints.append(line.text),
            "pageerror": lambda error: self.complaints.append(error.stack),
        }
        for name, listener in self._listeners.items():
            page.on(name, listener)

    def leave(self, screen=None):
        """So that nothing of this visit shows in the next."""
        if self.page.url != "about:blank":
            fetched = self.page.evaluate(FORGET)
            self.complaints += [url for url in fetched if not url.startswith("http://127.0.0.1:")]
            self.page.goto("about:blank")
        if screen:
            self.page.set_viewport_size(screen)
            for name, listener in self._listeners.items():
                self.page.remove_listener(name, listener)

    def button(self, name, within=None):
        return (within or self.page).get_by_role("button", name=re.compile(f"^{re.escape(name)}")).filter(visible=True)

    def click(self, name, within=None):
        self.button(name, within).first.click()

    def field(self, label):
        return self.page.locator(f'[aria-label="{label}"]:is(input, select)')

    def open_tab(self, name):
        self.page.get_by_role("tab", name=name).click()

    def sees(self, text, within=None):
        expect((within or self.page).get_by_text(text).filter(visible=True).first).to_be_visible()

    def press(self, *keys):
        for key in keys:
            self.page.keyboard.press(key)

    def submit(self, action="Add to the list"):
        self.click(action, self.dialog)
        expect(self.dialog).to_have_count(0)

    def walk_to(self, name, lane=0):
        """With the arrow keys, from the name of a lane to an item in it. Returns the box of what is chosen."""
        self.page.locator(".scroller").focus()
        self.press("ArrowRight", "PageUp", "Home", *["ArrowDown"] * lane)
        for _ in range(30):
            if self.page.locator(".tip b").text_content().partition(" (")[0] == name:
                return self.page.locator(".ring").bounding_box()
            self.press("ArrowRight")
        raise AssertionError(f"the arrow keys do not reach {name}")

    def point_at(self, name, lane=0):
        self.page.mouse.click(*middle(self.walk_to(name, lane)))
        expect(self.card.get_by_role("heading")).to_have_text(name)

    def drag(self, start, end, drop=True):
        self.page.mouse.move(*start)
        self.page.mouse.down()
        self.page.mouse.move(*end, steps=4)
        if drop:
            self.page.mouse.up()

    def pixel(self, x, y):
        self.page.evaluate(DRAWN)
        return self.page.evaluate(PIXEL, [x, y])

    def fill_of(self, box):
        """The colour in a corner, where no name is written."""
        return self.pixel(box["x"] + box["width"] - 8, box["y"] + box["height"] - 8)

    def searched(self):
        """Waits until the repairs are all there, and returns their cards."""
        expect(self.panel.locator(".choices .amount, .clash").first).to_be_visible()
        expect(self.panel.locator(".progress")).to_be_hidden()
        return self.panel.locator(".choice:has(.amount):visible")

    def accept(self, version, note=""):
        self.field("Note for the history").fill(note)
        self.click("Accept")
        expect(self.page.locator(".version")).to_have_text(f"Version {version}")

    def rows(self):
        """The first cell of each row of the table that is drawn."""
        return self.page.locator(".table .rows-body [role=gridcell]:first-child")

    def bring(self, files):
        given = [
            {"name": name, "mimeType": "text/plain", "buffer": data.encode() if isinstance(data, str) else data}
            for name, data in files.items()
        ]
        self.field("Files").set_input_files(given)
        self.settled()

    def settled(self):
        expect(self.page.locator(".findings[aria-busy=false]")).to_be_visible()

    def download(self, name):
        with self.page.expect_download() as download:
            self.click(name, self.dialog)
        return download.value.suggested_filename, download.value.path().read_bytes()


def middle(box):
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
