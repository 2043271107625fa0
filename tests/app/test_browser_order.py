"""Seeing and editing order, in a browser."""

import pytest
from playwright.sync_api import expect

from tests.app.browsing import middle
from tests.app.files import PROJECT, SHOP
from tests.app.test_browser_replan import waiting

pytestmark = pytest.mark.wide


def task(tab, row):
    """Chooses the item of a row with the keyboard, and returns its box."""
    tab.page.locator(".scroller").focus()
    tab.press("ArrowRight", "PageUp", *["ArrowDown"] * row)
    return tab.page.locator(".ring").bounding_box()


def test_a_project_has_a_row_for_each_item_its_path_and_its_crew(planner, visit):
    tab = visit(planner(PROJECT))
    dig, wire, pour, paint, done = boxes = [task(tab, row) for row in range(5)]
    assert sorted({box["y"] for box in boxes}) == [box["y"] for box in boxes] and done["width"] == done["height"]

    def underlined(box):
        return max(tab.pixel(middle(box)[0], box["y"] + box["height"] - 1.5)) < 90

    assert [*map(underlined, (dig, wire, pour, paint))] == [True, False, True, False]
    tab.click("critical path")
    assert not underlined(dig)
    tab.page.mouse.move(paint["x"] + 20, done["y"] + 60)
    expect(tab.page.locator(".tip")).to_contain_text("peak 3 of 3")
    tab.page.mouse.click(*middle(wire))
    tab.sees("Slack: 1", tab.card)
    expect(tab.card.get_by_role("group")).to_have_text(["Comes afterdig", "Comes beforedone"])
    tab.click("dig", tab.card)
    tab.sees("On the critical path", tab.card)
    tab.press("Escape")
    tab.drag(middle(pour), (middle(dig)[0], middle(pour)[1]), drop=False)
    expect(tab.page.locator(".tip")).to_contain_text("! breaks its link with dig")
    tab.press("Escape")
    tab.page.mouse.up()


def test_links_are_added_by_pointing_by_keys_and_by_the_form_and_removed(api, planner, visit):
    tab = visit(name := planner(PROJECT))
    paint, done = task(tab, 3), task(tab, 4)
    tab.page.mouse.click(*middle(paint))
    tab.click("Link to the next", tab.card)
    tab.sees("Choose the item that comes after paint")
    tab.page.mouse.click(*middle(done))
    tab.sees("done starts after paint ends", tab.panel)
    task(tab, 1)
    tab.press("l", "ArrowDown", "Enter")
    tab.sees("pour starts at 4, before wire ends at 6", tab.panel)
    tab.click("Say what happened")
    tab.page.get_by_role("radio", name="Link", exact=True).check()
    for label, text in {"The later item": "paint", "The earlier item": "dig", "Least gap": "1"}.items():
        tab.field(label).fill(text)
    tab.field("The end that is waited for").select_option("starts")
    tab.submit()
    for left, link in ((2, "wire to pour"), (3, "dig to wire")):
        task(tab, 1)
        tab.press("Enter")
        tab.click(f"Remove the link from {link}", tab.card)
        expect(tab.events).to_have_count(left)
    tab.searched().first.get_by_role("radio").check()
    assert waiting(api, name) == [
        {"event": "add", "table": "precedences", "set": "before=paint;after=done"},
        {"event": "add", "table": "precedences", "set": "before=dig;after=paint;type=SS;lag=1"},
        {"event": "cancel", "table": "precedences", "where": "before=dig;after=wire"},
    ]
    tab.accept(2)
    assert api.get(f"planners/{name}/versions/2")["order"]["links"]["type"] == [*["FS"] * 4, "SS"]


def test_a_repair_by_order_slides_items_and_the_history_remembers_that(api, planner, visit):
    name = planner(SHOP, reading={"pause": True})
    longer = {"event": "set", "where": "item=cut", "set": "duration=150"}
    api.call("PUT", f"planners/{name}/events", {"events": [longer], "revision": 0})
    tab = visit(name, scheme="dark")
    tab.click("The time now is not set")
    tab.field("What counts as a move").select_option("order")
    tab.submit("Apply")
    tab.searched()
    tab.sees("2 slid", tab.figures)
    tab.sees("The order stays as it is. 2 items only slide.", tab.panel)
    tab.point_at("trim")
    tab.sees("Slid 30 min later · Set-up: 1 h · Paused: 20 h", tab.card)
    tab.accept(2)
    picture = api.get(f"planners/{name}/versions/2?since=1")
    assert (picture["changes"], sorted(picture["order"]["slid"]["item"])) == ([], [1, 2])


def test_rules_on_time_and_at_every_moment_are_sentences(api, planner, visit):
    tab = visit(name := planner(SHOP, reading={"pause": True}))
    tab.open_tab("Limits")
    tab.sees("Nearest: Tue 2 Mar 09:00, against a limit of Tue 2 Mar 11:00 · 2 h to spare")
    tab.click("Add a rule")
    tab.click("Items at once", tab.dialog)
    tab.field("At most").fill("0")
    tab.sees("broken in 1 group", tab.dialog)
    tab.field("Group 1").select_option("family")
    tab.field("Measure").select_option("span")
    tab.field("At most").fill("1500")
    tab.sees("Nearest: 22 h, against at most 1 d 1 h, for ash", tab.dialog)
    tab.submit()
    assert waiting(api, name)[0]["set"] == {"rule": "Items at once", "per": "family", "time": "span", "max": "1500"}


def test_jobs_setups_and_an_aim_are_brought_by_choosing(visit):
    tab = visit()
    steps = "item,resource,duration,lot,step\nb,Lathe,3,one,2\na,Saw,2,one,1\nc,Saw,1,two,1\n"
    tab.bring({"options.csv": steps, "changes.csv": "from,to,time\na,c,4\nc,a,4\n"})
    choices = {"What changes.csv holds": "setups", "Read lot of options.csv as": "job"}
    for label, value in (choices | {"Read step of options.csv as": "operation"}).items():
        tab.field(label).select_option(value)
        tab.settled()
    tab.click("More settings")
    tab.field("Aim").select_option("makespan")
    tab.submit("Apply")
    tab.settled()
    tab.click("Make a plan")
    expect(tab.page.locator(".desk:not(.alone) .figures")).to_contain_text("Ends7")
    tab.sees("set-up")


def test_a_link_that_closes_a_cycle_is_a_clash_that_names_the_chain(api, planner, visit):
    name, back = planner(PROJECT), {"event": "add", "table": "precedences", "set": "before=pour;after=dig"}
    api.call("PUT", f"planners/{name}/events", {"events": [back], "revision": 0})
    tab = visit(name)
    tab.click("Find repairs")
    tab.sees("The links form a cycle that no times can keep: dig → pour", tab.panel.locator(".clash"))
