"""What a picture says of order, over the API, which holds it to the schema."""

from tests.app.files import DAY, PROJECT, SHOP, TASKS

HOUR = 3600


def hours(picture, times):
    return [(time - picture["periods"][0][0]) / HOUR for time in times]


def marked(picture):
    return [sorted(picture["items"]["name"][item] for item in each["items"]) for each in picture["violations"]]


def test_a_project_has_its_links_slack_path_and_crews(api, planner):
    order = api.get(f"planners/{planner(PROJECT)}/versions/1")["order"]
    assert [order["links"][key] for key in ("before", "after", "broken")] == [[0, 0, 2, 1], [2, 1, 4, 4], []]
    assert (order["critical"], order["slack"][:3], order["no_resource"]) == ([0, 2, 4], [0, 1, 0], 0)
    [crew] = order["crews"]
    assert (crew["times"], crew["load"], crew["max"], crew["off"]) == ([0, 2, 4, 6, 7], [3, 2, 3, 2], 3, False)


def test_a_shop_has_its_setups_and_pauses_and_a_deadline_as_a_time(api, planner):
    picture = api.get(f"planners/{planner(SHOP, reading={'pause': True})}/versions/1")
    order, [rule] = picture["order"], picture["rules"]
    for key, span in {"setups": [2, 3], "pauses": [4, 24]}.items():
        assert (order[key]["item"], hours(picture, order[key]["start"] + order[key]["end"])) == ([1], span)
    assert hours(picture, picture["items"]["end"]) == [2, 25, 3]
    assert len(picture["periods"]) == 2  # The night is folded away, though an item spans it.
    assert rule["time"] == "end" and hours(picture, [rule["nearest"][key] for key in ("measure", "max")]) == [25, 27]


def test_a_check_marks_a_broken_link_and_those_that_overload_a_crew(api, planner):
    pin = {"event": "pin", "where": "item=pour", "set": "start=3"}
    picture = api.post(f"planners/{planner(PROJECT)}/checks", {"events": [pin]})["picture"]
    assert marked(picture) == [["dig", "pour"]] * 2 and picture["violations"][1]["rule"] == "fitters"
    order = picture["order"]
    assert (order["links"]["broken"], order["crews"][0]["off"], order["critical"]) == ([0], True, [])


def test_a_plan_without_order_has_no_such_key_and_a_solved_one_has_its_bound(api, planner):
    assert api.get(f"planners/{planner(DAY)}/versions/1")["bound"] is None
    name = planner({"options.csv": "item,start,end,profit\na,0,2,5\nb,1,3,7\n"})
    picture = api.get(f"planners/{name}/versions/1")
    assert "order" not in picture and picture["bound"] == picture["profit"] == 7
    assert b"no plan earns more than 7" in api.get(f"planners/{name}/versions/1/exports/html").content


def test_a_task_list_is_a_gantt_chart_with_its_weekends_and_its_end(api, planner):
    picture = api.get(f"planners/{(name := planner(TASKS))}/versions/1")
    assert picture["resources"]["name"][picture["order"]["no_resource"]] == "(nobody)"
    page = api.get(f"planners/{name}/versions/1/exports/html").content.decode()
    assert "<dt>Ends</dt><dd><strong>Tue 9 Mar</strong>at 17:00" in page and "Heights are demands" not in page
    assert page.rpartition('data-style="closed"')[2].partition("</g>")[0].count("<path") == 2  # No nights.


def test_a_shops_text_is_understood_without_columns_to_choose(api):
    upload = api.upload({"shop.txt": "3 3\n0 3 1 2 2 2\n0 2 2 1 1 4\n1 4 2 3 0 1\n"})
    found = api.post(f"uploads/{upload}/readings", {})
    assert found["summary"].startswith("A schedule of 9 items on 3 resources") and not found["sheets"]


def test_only_the_links_of_the_table_can_be_removed_there(api, planner):
    files = {
        "options.csv": "item,duration,job\na,1,one\nb,1,one\nc,1,two\n",
        "precedences.csv": "before,after\nb,c\n",
        "plan.csv": "item,start\na,0\nb,1\nc,2\n",
    }
    links = api.get(f"planners/{planner(files, reading={'job': 'job'})}/versions/1")["order"]["links"]
    assert dict(zip(links["before"], links["in_table"])) == {0: False, 1: True}
