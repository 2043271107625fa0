"""Versions, downloads, paper, and what outlasts a tab or the server, in a browser."""

import io
import zipfile

import pytest
from playwright.sync_api import expect

import replan
from tests.app.files import DAY, LEAK, ROTA, many
from tests.app.serving import serving

pytestmark = pytest.mark.wide


def test_history_comparison_and_undo(api, planner, visit):
    api.accept(name := planner(DAY), LEAK)
    api.accept(name, {"event": "cancel", "where": "item=eye"}, change_price=1000)
    (tab := visit(name)).open_tab("History")
    tab.sees("North is unavailable from Mon 1 Mar 10:00 to 12:00")
    tab.click("Version 3", tab.panel)
    expect(tab.figures).to_have_text("Profit2,000 no plan over 2,100Planned3 of 5Changes1 cancelled")
    tab.field("Compare with").select_option("version 1")
    expect(tab.figures).to_contain_text("1 moved1 cancelled")
    tab.sees("North, Mon 1 Mar 10:00 → South, Mon 1 Mar 10:00")
    tab.click("Back to the present")
    tab.click("Undo")
    tab.submit("Undo")
    expect(tab.page.locator(".version")).to_have_text("Version 4")
    expect(tab.figures).to_have_text("Profit2,300 no plan over 2,400Planned4 of 6")
    tab.sees("undoes version 3")


def test_downloads(api, planner, visit):
    name = planner(ROTA, reading={"rota": True, "off": ["AL"]})
    api.accept(name, {"event": "close", "where": "resource=Nurse A", "start": "2027-03-01", "end": "2027-03-01"})
    (tab := visit(name)).click("Download")
    file, sheet = tab.download("Your own file")
    assert file == "ward-new.csv" and sheet.startswith(b"Name,Grade,2027-03-01") and b"Nurse D,senior,E,AL" in sheet
    assert tab.download("Calendar")[1].count(b"BEGIN:VEVENT") == 8
    assert len(zipfile.ZipFile(io.BytesIO(tab.download("Notices")[1])).namelist()) == 2
    assert f"{name}, version 2".encode() in tab.download("Page to share")[1]
    assert tab.download("Workbook")[1].startswith(b"PK") and tab.download("CSV file")[0] == f"{name}-v2.csv"


def test_paper_has_all_of_the_plan_in_light_and_none_of_the_controls(planner, visit):
    tab = visit(name := planner(many(120, 30)), scheme="dark")
    assert tab.page.pdf(prefer_css_page_size=True).count(b"/Type /Page\n") > 3
    tab.page.evaluate("dispatchEvent(new Event('beforeprint'))")
    tab.page.emulate_media(media="print")
    paper = tab.page.locator("#paper")
    expect(paper.get_by_role("heading")).to_have_text(name)
    assert paper.locator("canvas").count() == 3 and paper.locator("tbody tr").count() == 120
    assert paper.locator("canvas").first.evaluate("(c) => c.getContext('2d').getImageData(2, 2, 1, 1).data[0]") == 255
    expect(tab.panel).to_be_hidden()


def test_a_second_tab_learns_of_events_and_versions_also_from_another_program(api, planner, visit):
    first = visit(name := planner(DAY))
    second = visit(name, second=True)
    first.point_at("eye", 1)
    first.click("Cancel it")
    expect(second.events).to_have_text(["eye is cancelled"])
    first.searched()
    first.accept(2)
    second.sees("Version 2 was stored elsewhere")
    expect(second.events).to_have_count(0)
    with replan.Planner.open(api.folder / f"{name}.replan") as elsewhere:
        elsewhere.undo()
    for tab in (first, second):
        expect(tab.figures).to_have_text("Profit2,300Planned4 of 6")


def test_after_a_reload_and_a_restart_everything_is_there(visit, tmp_path):
    with serving(tmp_path) as server:
        server.accept(name := server.planner(DAY), LEAK)
        (tab := visit(name, server=server)).point_at("eye", 1)
        tab.click("Cancel it")
        before = tab.searched().locator(".head").all_text_contents()
        tab.page.reload()
        expect(tab.searched().locator(".head")).to_have_text(before)
        assert tab.complaints == []
    tab.sees("Not connected")
    tab.click("Remove event 1")
    tab.sees("replan does not answer")
    expect(tab.events).to_have_count(1)
    tab.leave()
    assert all("net::ERR_" in complaint for complaint in tab.complaints)  # The browser's own, of a server that is gone.
    tab.complaints.clear()
    with serving(tmp_path) as server:
        tab = visit(name, server=server)
        expect(tab.page.locator(".version")).to_have_text("Version 2")
        expect(tab.events).to_have_text(["eye is cancelled"])
        tab.leave()
