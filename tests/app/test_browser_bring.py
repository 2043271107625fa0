"""Bringing a plan, in a browser."""

import re

import pytest
from playwright.sync_api import expect

from replan.report.progress import COMPILING
from tests.app.files import CALENDAR, DAY, ROTA, crowded
from tests.app.serving import command
from tests.app.test_bringing import workbook

pytestmark = pytest.mark.wide
CASES = "Case no,Booked time,Value,Status\nK1,60,5,booked\nK2,soon,7,booked\nK3,60,9,cancelled\nK4,90,1,booked\n"
DROP = """(text) => {
  const dataTransfer = new DataTransfer();
  dataTransfer.items.add(new File([text], "cases.csv"));
  document.body.dispatchEvent(new DragEvent("drop", {dataTransfer, bubbles: true, cancelable: true}));
}"""


def test_a_sample_is_planned_and_tells_its_story(visit):
    tab = visit()
    assert "token" not in tab.page.url
    tab.click("Machines")
    tab.click("Let it happen")
    expect(tab.searched().first).to_contain_text("moved")
    tab.sees("host-02 is unavailable", tab.events)
    tab.page.get_by_role("link", name="replan").click()
    expect(tab.page.get_by_role("link", name="machines")).to_be_visible()


def test_a_misread_file_is_corrected_by_choosing(visit):
    tab = visit()
    tab.page.evaluate(DROP, CASES)
    tab.sees("There is no column named item")
    expect(tab.button("Make a plan")).to_be_disabled()
    tab.click("Read Case no as item")
    tab.settled()
    tab.field("Read Booked time of cases.csv as").select_option("Duration")
    tab.click("cases.csv, row 3, column Booked time")
    expect(tab.page.locator(".faulty")).to_have_text("soon")
    expect(tab.page.locator(".faulty")).to_be_focused()

    tab.bring({"cases.csv": CASES.replace("soon", "60"), "rooms.csv": "resource,start,end\nA,08:00,10:30\n"})
    tab.sees("rooms.csv: not read")
    tab.field("What rooms.csv holds").select_option("Resources")
    tab.settled()
    tab.field("Read Value of cases.csv as").select_option("What it earns")
    tab.settled()
    tab.click("Read only rows where Status is not cancelled")
    tab.sees("A schedule of 3 items on 1 resource, for the most profit.")
    tab.sees("the profit", tab.page.get_by_role("columnheader", name="Value"))
    tab.click("More settings")
    tab.field("Minutes between items").fill("45")
    tab.submit("Apply")
    tab.sees("A resource stays taken for 45 min")
    tab.page.reload()
    tab.sees("45 minutes between items")
    assert not re.search(r"--[a-z]", tab.page.locator("main").text_content())

    tab.field("Name of the plan").fill("Tuesday's list")
    tab.click("Make a plan")
    expect(tab.page.locator(".version")).to_have_text("Version 1")
    expect(tab.figures).to_have_text("Profit7 proven bestPlanned1 of 3")


def test_a_workbook_a_rota_and_a_calendar_bring_their_own_plans(visit):
    for files, clicks, figures in (
        ({"week.xlsx": workbook(DAY)}, [], "Profit2,300Planned4 of 6"),
        (ROTA, ["Read it as a rota", "Away: AL"], "Shifts covered8 of 8"),
        (CALENDAR, [], "Planned2 of 2"),
    ):
        (tab := visit()).bring(files)
        for label in clicks:
            tab.click(label)
            tab.settled()
        tab.click("Open this plan")
        expect(tab.figures).to_have_text(figures)


def test_tables_that_ask_too_much_show_their_clash_and_what_to_lift(visit):
    (tab := visit()).bring({"tight.csv": "item,start,end,required\na,0,5,true\nb,3,8,true\nc,9,10,true\n"})
    tab.click("Make a plan")
    expect(tab.page.locator(".clash li b")).to_have_text(["a", "b"])
    tab.click("Cancel it: b")
    expect(tab.figures).to_have_text("Planned2 of 2")


def test_the_best_plan_so_far_is_shown_and_can_be_taken(api, visit):
    files = crowded()
    del files["plan.csv"]
    job = api.post("planners", {"upload": api.upload(files), "name": "so far", "time_limit": 600})
    (tab := visit()).page.goto(f"{api.root}#/starting/{job['id']}")
    expect(tab.figures).to_contain_text("of 400")
    tab.click("Stop, and use the best so far")
    expect(tab.page.locator(".version")).to_have_text("Version 1")


def test_with_a_cold_cache_it_says_what_it_waits_for(visit, tmp_path):
    with command(tmp_path, "videos", "--port", 0, REPLAN_CACHE_DIR=str(tmp_path / "cache")) as server:
        (tab := visit(server=server)).sees(COMPILING)
        tab.leave()
