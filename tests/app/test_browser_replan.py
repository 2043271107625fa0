"""Saying what happened, choosing a repair and editing rules, in a browser."""

import pytest
from playwright.sync_api import expect

from tests.app.browsing import middle
from tests.app.files import DAY, HOSTS, ROTA, crowded

pytestmark = pytest.mark.wide


def waiting(api, name):
    return [{key: cell for key, cell in row.items() if cell} for row in api.get(f"planners/{name}/events")["events"]]


def close_north(tab):
    tab.point_at("North")
    tab.click("Unavailable", tab.card)
    tab.field("From").fill("2027-03-01T10:00")
    tab.submit()


def test_repairs_come_along_the_curve_with_their_changes_and_proofs(api, planner, visit):
    tab = visit(name := planner(DAY))
    close_north(tab)
    cards = tab.searched()
    expect(cards.locator(".head b")).to_have_text(["Least change", "Most profit"])
    expect(cards.first).to_contain_text(
        "1 change, forced by what happened.Proven: no plan with this much change or less"
    )
    tab.sees("Forced: North is unavailable from Mon 1 Mar 10:00", tab.panel)
    knee = tab.walk_to("knee", 1)
    expect(tab.page.locator(".tip")).to_contain_text("Was: North, Mon 1 Mar 10:00")
    red, _, blue = tab.fill_of(knee)
    assert red > blue + 60  # Amber.
    cards.last.get_by_role("radio").check()
    expect(tab.figures).to_have_text("Profit2,400Planned5 of 6Changes1 added1 moved")
    tab.page.get_by_role("radio", name="Without a repair").check()
    tab.sees("knee is outside the opening hours on North", tab.panel)
    expect(tab.button("Accept")).to_have_count(0)
    assert api.get(f"planners/{name}")["version"] == 1


def test_every_event_by_pointing(api, planner, visit):
    tab = visit(name := planner(DAY))
    tab.click("The time now is not set")
    tab.field("The time now").fill("2027-03-01T08:30")
    tab.submit("Apply")

    def said(subject, lane, action, **fields):
        tab.searched()
        tab.page.get_by_role("radio", name="Without a repair").check()
        tab.sees("After what happened")
        count = tab.events.count()
        tab.point_at(subject, lane)
        tab.click(action, tab.card)
        for label, text in fields.items():
            tab.field(label).fill(text)
        if tab.dialog.count():
            tab.submit()
        expect(tab.events).to_have_count(count + 1)

    said("hip", 0, "Ran early or late", Ends="2027-03-01T10:30")
    said("eye", 1, "Did not happen")
    said("hand", 1, "Pin")
    said("knee", 0, "Add one like it", **{"Value: value": "elbow"})
    said("knee", 0, "Change", **{"Value: value": "90"})
    said("knee", 0, "Cancel it")
    said("South", 1, "Unavailable", From="2027-03-01T12:00", Note="cleaning")
    tab.searched()
    assert waiting(api, name) == [
        {"event": "actual", "where": "item=hip", "start": "2027-03-01T08:00", "end": "2027-03-01T10:30"},
        {"event": "missed", "where": "item=eye"},
        {"event": "pin", "where": "item=hand", "set": "resource=South;start=2027-03-01T09:00"},
        {"event": "add", "table": "options", "where": "item=knee", "set": "item=elbow"},
        {"event": "set", "table": "options", "where": "item=knee", "set": "duration=90"},
        {"event": "cancel", "where": "item=knee"},
        {"event": "close", "where": "resource=South", "start": "2027-03-01T12:00", "note": "cleaning"},
    ]
    tab.accept(2)
    assert len(api.get(f"planners/{name}")["history"][1]["events"]) == 7


def test_every_event_by_the_form_and_the_list_can_be_edited(planner, visit):
    tab = visit(planner(DAY))
    tab.click("The time now is not set")
    tab.field("The time now").fill("2027-03-01T08:30")
    tab.submit("Apply")
    for sort, fields in {
        "Unavailable": {"Which: value": "South", "From": "2027-03-01T12:00"},
        "Cancelled": {"Which: value": "spine"},
        "Changed": {"Which: value": "toe", "Value: value": "30"},
        "Pin": {"Which: value": "hand"},
        "Early or late": {"Which: value": "hip", "Ends": "2027-03-01T09:30"},
        "Did not happen": {"Which: value": "eye"},
        "New": {"Value: value": "ear", "Value 2: value": "45", "Value 3: value": "50"},
    }.items():
        tab.click("Say what happened")
        tab.dialog.get_by_role("radio", name=sort).check()
        for label, text in fields.items():
            tab.field(label).fill(text)
        tab.submit()
    lines = ["South is unavailable from Mon 1 Mar 12:00", "spine is cancelled", "toe: duration becomes 30"]
    lines += [
        "hand is pinned where it is",
        "hip really runs until Mon 1 Mar 09:30",
        "eye did not happen",
        "ear is added",
    ]
    expect(tab.events).to_have_text(lines)

    tab.click("Edit event 2")
    tab.field("Which: value").fill("tow")
    tab.click("Save")
    tab.sees("the nearest is 'toe'", tab.dialog)
    tab.field("Which: value").fill("knee")
    tab.submit("Save")
    tab.click("Remove event 1")
    expect(tab.events).to_have_text(["knee is cancelled", *lines[2:]])
    tab.click("Clear")
    tab.sees("Has something changed?")


def test_dragging_pins_an_item_and_shows_what_that_breaks(api, planner, visit):
    tab = visit(name := planner(DAY))
    knee, hand = tab.walk_to("knee"), tab.walk_to("hand", 1)
    tab.drag(middle(hand), (knee["x"] + hand["width"] / 2, middle(knee)[1]), drop=False)
    expect(tab.page.locator(".tip")).to_have_text("Pin handNorth, Mon 1 Mar 10:00! meets knee")
    tab.page.mouse.up()
    tab.sees("knee and hand overlap on North", tab.panel)
    expect(tab.figures).to_contain_text("Problems1")
    tab.searched().first.get_by_role("radio").check()
    tab.accept(2)
    tab.point_at("hand")
    tab.click("Unpin")
    tab.sees("hand is no longer pinned", tab.events)

    tab = visit(name := planner(HOSTS))
    web, cache = tab.walk_to("web"), tab.walk_to("cache", 1)
    tab.drag(middle(cache), middle(web))
    tab.sees("a is over its ram: 88 of 64", tab.panel)
    tab.searched()
    assert waiting(api, name) == [{"event": "pin", "where": "item=cache", "set": "resource=a"}]


def test_a_place_that_the_tables_do_not_allow_needs_a_yes(planner, visit):
    table = "item,resource,start,end\na,x,0,10\nb,y,20,30\n"
    tab = visit(planner({"options.csv": table, "plan.csv": table}))
    a, b = tab.walk_to("a"), tab.walk_to("b", 1)
    tab.drag(middle(a), (middle(a)[0], middle(b)[1]))
    tab.sees("The tables do not let a go to y", tab.dialog)
    tab.submit("Allow and pin")
    expect(tab.events).to_have_text(["a gets a further option", "a is pinned to y at 0"])
    expect(tab.searched().first).to_contain_text("1 moved")


def test_a_sick_day_is_marked_on_the_rota_and_covered(planner, visit):
    tab = visit(planner(ROTA, reading={"rota": True, "off": ["AL"]}))
    first, second = tab.walk_to("2027-03-01 E"), tab.walk_to("2027-03-02 L")
    tab.drag(middle(first), middle(second))
    expect(tab.field("Last day")).to_have_value("2027-03-02")
    tab.submit()
    expect(tab.searched().first).to_contain_text("2 changes, all forced")
    tab.accept(2)
    tab.walk_to("2027-03-01 E", 3)
    tab.walk_to("2027-03-02 L", 1)


def test_a_whole_repair_by_keyboard_alone(api, planner, visit):
    tab = visit(name := planner(DAY))
    tab.press(
        "p", "ArrowRight", "ArrowRight", " ", "ArrowDown", "Shift+ArrowRight", "Escape", " ", "ArrowDown", "Enter"
    )
    tab.sees("knee is pinned to South at Mon 1 Mar 10:00", tab.events)
    tab.press("e")
    tab.page.keyboard.type("North")
    tab.press("Enter")
    expect(tab.events).to_have_count(2)
    expect(tab.dialog).to_have_count(0)
    cards = tab.searched()
    tab.press("r", "ArrowDown")
    expect(cards.nth(1).get_by_role("radio")).to_be_focused()
    expect(tab.button("Accept")).to_be_enabled()
    for _ in range(20):
        if not tab.page.evaluate("document.activeElement.matches('.accept input')"):
            tab.press("Tab")
    tab.page.keyboard.type("by keys\n")
    expect(tab.page.locator(".version")).to_have_text("Version 2")
    assert api.get(f"planners/{name}")["history"][1]["note"] == "by keys"
    tab.press("?")
    tab.sees("Pick the item up", tab.dialog)


def test_the_first_repair_shows_while_the_search_goes_on_and_it_can_be_stopped(planner, visit):
    tab = visit(planner(crowded()))
    tab.click("Search settings")
    tab.field("Search for").select_option("5 minutes")
    tab.submit("Apply")
    tab.click("Say what happened")
    tab.field("Which: value").fill("v0")
    tab.submit()
    expect(tab.figures).to_contain_text("1 cancelled")
    tab.click("Stop")
    tab.sees("The search was stopped, so there may be better repairs.")
    tab.accept(2)


def test_without_a_plan_the_clash_is_shown_and_can_be_lifted(api, planner, visit):
    events = [{"event": "set", "where": "item=hip|knee", "set": "required=true"}]
    api.call("PUT", f"planners/{(name := planner(DAY))}/events", {"events": events})
    (tab := visit(name)).open_tab("Limits")
    tab.click("Change the budget cost")
    tab.field("Limit").fill("500")
    tab.submit("Apply")
    tab.sees("400 over")
    tab.open_tab("Re-plan")
    expect(tab.page.locator(".clash li b")).to_have_text(["cost", "hip", "knee"])
    tab.click("Make optional: knee")
    expect(tab.page.locator(".clash")).to_have_count(0)
    expect(tab.searched().first).to_contain_text("dropped")


def test_a_rule_is_written_as_a_sentence_and_shows_what_it_breaks(api, planner, visit):
    (tab := visit(name := planner(DAY))).open_tab("Limits")
    tab.click("Add a rule")
    tab.field("Name").fill("short days")
    tab.field("Group 1").select_option("for each team")
    tab.field("Group 2").select_option("and day")
    tab.field("Measure").select_option("the sum of")
    tab.field("At most").fill("many")
    expect(tab.dialog.locator(".preview .error")).to_contain_text("many")
    tab.field("At most").fill("180")
    tab.sees("broken in 1 group", tab.dialog)
    tab.sees("240 is 60 over its max of 180", tab.dialog)
    tab.submit()
    expect(tab.figures).to_contain_text("Problems1")

    tab.click("Edit the rule short days")
    tab.field("Strictness").select_option("may be broken, at a cost of")
    tab.field("Cost").fill("2")
    tab.sees("costs 120", tab.dialog)
    tab.submit()
    tab.open_tab("Re-plan")
    tab.searched().first.get_by_role("radio").check()
    tab.accept(2)
    [rule] = api.get(f"planners/{name}/versions/2")["rules"]
    assert rule["cells"] == {
        "rule": "short days",
        "per": "team|start.day",
        "sum": "duration",
        "max": "180",
        "penalty": "2",
    }
    tab.open_tab("Limits")
    tab.click("Remove the rule short days")
    tab.sees("There are none. A rule")


def test_a_rotas_rules_begin_from_recipes(planner, visit):
    (tab := visit(planner(ROTA, reading={"rota": True, "off": ["AL"]}))).open_tab("Limits")
    tab.click("Add a rule")
    tab.click("Days in a row")
    tab.field("Days").fill("2")
    tab.field("At most").fill("1")
    tab.sees("broken in 3 groups", tab.dialog)
    tab.click("Rest between shifts")
    tab.field("Condition: value").fill("E")
    tab.field("Other item: value").fill("L")
    tab.sees("is broken for Nurse A, Mon 1 Mar and the next day", tab.dialog)
    tab.submit()
    tab.sees("For each person, no item whose shift is E is followed on the next day by one whose shift is L.")
