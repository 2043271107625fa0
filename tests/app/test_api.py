"""The HTTP API as another program uses it. The client holds every answer to the schema."""

import io
import re
import threading
import zipfile
from pathlib import Path
from urllib.parse import unquote

import pytest

import replan
from replan.app import jobs, searches
from tests.app.files import CALENDAR, DAY, HOSTS, LEAK, ROTA, SITES, crowded
from tests.app.serving import Client, until


def places(picture):
    items, lanes = picture["items"], picture["resources"]["name"]
    return {name: lanes[lane] for name, lane in zip(items["name"], items["resource"]) if lane >= 0}


def test_a_day_through_every_route(api):
    api = Client(api.port)
    assert all("ynthetic" in sample["story"] and sample["events"] for sample in api.get("samples"))
    upload = api.upload(DAY)
    assert api.get(f"uploads/{upload}")["files"] == [*DAY]
    assert (
        api.post(f"uploads/{upload}/readings", {})["summary"]
        == "A schedule of 6 items on 2 resources, for the most profit."
    )
    assert api.finished(api.post("planners", {"upload": upload, "name": "monday"}))["version"] == 1
    assert "monday" in [each["name"] for each in api.get("planners")]
    first = api.get("planners/monday/versions/1")
    assert (first["profit"], first["violations"], first["budgets"]) == (
        2300,
        [],
        [{"name": "cost", "used": 900, "limit": 1000}],
    )
    assert api.get("planners/monday/options?item=hip") == [
        {"resource": None, "start": None, "end": None, "duration": 7200}
    ]

    news = api.stream("planners/monday/stream")
    assert next(news) == {"version": 1, "revision": 0}
    api.call("PUT", "planners/monday/events", {"events": [LEAK]})
    assert next(news) == {"version": 1, "revision": 1}
    [violation] = api.post("planners/monday/checks", {"events": [LEAK]})["picture"]["violations"]
    assert violation["items"] == [first["items"]["name"].index("knee")]

    job = api.propose("monday", LEAK)
    assert api.get("planners/monday/events")["proposal"] == job["id"] == api.post(f"jobs/{job['id']}/stop")["id"]
    least, most = (choice for choice in job["choices"] if not choice["superseded"])
    assert [(each["title"], each["change"], each["profit"], each["proven"]) for each in (least, most)] == [
        ("Least change", 1, 2300, True),
        ("Most profit", 2, 2400, True),
    ]
    repair = api.get(f"jobs/{job['id']}/plans/{least['id']}")
    assert places(repair)["knee"] == "South"
    assert [(each["change"], each["forced"], each["events"]) for each in repair["changes"]] == [("moved", True, [1])]
    question = {"item": "spine", "job": job["id"], "choice": least["id"]}
    assert "fits nowhere" in api.finished(api.post("planners/monday/explanations", question))["reasons"][0]
    assert api.get("planners/monday")["version"] == 1

    assert api.post("planners/monday/versions", {"job": job["id"], "choice": most["id"], "note": "a leak"}) == {
        "version": 2
    }
    assert next(news)["version"] == 2 and api.get("planners/monday/events")["events"] == []
    news.close()
    assert sorted(each["change"] for each in api.get("planners/monday/versions/2?since=1")["changes"]) == [
        "added",
        "moved",
    ]
    assert b"knee,South" in api.get("planners/monday/versions/2/exports/csv").content
    assert api.post("planners/monday/undo", {"version": 2}) == {"version": 3}
    assert places(api.get("planners/monday/versions/3")) == places(first)
    history = api.get("planners/monday")["history"]
    assert [(each["note"], len(each["events"]), each["undoes"]) for each in history[1:]] == [
        ("a leak", 1, None),
        (None, 0, 2),
    ]
    assert api.used == api.operations().keys()


def test_the_schema_is_versioned_and_the_manual_has_every_route(api):
    manual = (Path(__file__).parents[2] / "docs" / "http-api.md").read_text(encoding="utf-8")
    listed = {
        (method, f"/api/v1/{path}") for method, path in re.findall(r"^\| `([A-Z]+) (\S+?)`", manual, re.MULTILINE)
    }
    assert listed == api.operations().keys()
    assert all(each["security"] and "4XX" in each["responses"] for each in api.operations().values())


def test_errors_have_their_file_row_column_and_cause(api, planner):
    name, misspelt = planner(DAY), {"event": "cancel", "where": "item=kne"}
    for errors in (
        api.propose(name, LEAK, misspelt)["errors"],
        api.post(f"planners/{name}/checks", {"events": [LEAK, misspelt]})["errors"],
        api.post(f"planners/{name}/proposals", {"events": [LEAK, {"event": "cancel", "where": 7}]}, 422)["errors"],
    ):
        assert [(each["file"], each["row"], each["column"]) for each in errors] == [("events", 2, "where")]
    assert "'knee'" in api.propose(name, misspelt)["errors"][0]["cause"]
    broken = DAY | {"options.csv": DAY["options.csv"].replace("700", "lots")}
    [error] = api.finished(api.post("planners", {"upload": api.upload(broken), "name": "broken"}))["errors"]
    assert error == {
        "file": "options.csv",
        "row": 3,
        "column": "profit",
        "cause": "'lots' is not a number",
        "mends": [],
    }
    assert not (api.folder / "broken.replan").exists()


def test_bodies_and_addresses_that_the_schema_forbids_are_refused_as_json(api, planner):
    values = {"name": planner(HOSTS), "upload": api.upload(HOSTS), "version": "1"}
    for (method, path), operation in api.operations().items():
        address = re.sub(r"{(\w+)}", lambda part: values.get(part[1], "unknown"), path).removeprefix("/api/v1/")
        if "application/json" in operation.get("requestBody", {}).get("content", {}):
            for body in (
                b"{",
                b"[]",
                b"\xff",
                b'{"unknown": 1}',
                b'{"time_limit": NaN}',
                b'{"item": "\\ud800", "note": []}',
            ):
                answer = api.raw(method, f"/api/v1/{address}", body)
                assert answer.status in (400, 422) and answer.json["errors"], (path, body)
        if "{" in path:
            answer = api.raw(method, re.sub(r"{\w+}", "unknown", path), b"{}")
            assert answer.status in (404, 422) and answer.json["errors"], path
    api.get(f"planners/{values['name']}/versions/1?since=9", 404)
    api.post(f"planners/{values['name']}/undo", {"version": 1}, 422)


def test_what_is_stale_is_refused_and_stores_nothing(api, planner):
    name, other = planner(DAY), planner(DAY)
    job = api.propose(name, LEAK, change_price=500)
    assert [(choice["title"], choice["moved"]) for choice in job["choices"]] == [("Best on these terms", 1)]
    api.post(f"planners/{other}/versions", {"job": job["id"], "choice": 0}, 422)
    with replan.Planner.open(api.folder / f"{name}.replan") as elsewhere:
        elsewhere.accept(elsewhere.propose([{"event": "cancel", "where": "item=eye"}], change_price=500))
    api.post(f"planners/{name}/versions", {"job": job["id"], "choice": 0}, 409)
    api.post(f"planners/{name}/undo", {"version": 1}, 409)
    api.call("PUT", f"planners/{name}/events", {"events": [LEAK]})
    api.call("PUT", f"planners/{name}/events", {"events": []}, 409)
    assert api.get(f"planners/{name}")["version"] == 2 and len(api.get(f"planners/{name}/events")["events"]) == 1


def test_searches_queue_and_are_then_refused_while_reads_go_on(api, planner, monkeypatch):
    name, release = planner(DAY), threading.Event()
    monkeypatch.setattr(searches, "propose", lambda *_: release.wait(60))
    try:
        started = [
            api.post(f"planners/{name}/proposals", {})["id"] for _ in range(jobs.MOST_RUNNING + jobs.MOST_QUEUED)
        ]
        expected = ["running"] * jobs.MOST_RUNNING + ["queued"] * jobs.MOST_QUEUED
        until(lambda: [api.get(f"jobs/{id}")["state"] for id in started] == expected)
        refused = api.raw("POST", f"/api/v1/planners/{name}/proposals", "{}")
        assert refused.status == 429 and refused.headers["Retry-After"]
        assert api.get(f"planners/{name}/versions/1")["profit"] == 2300
        assert api.post(f"jobs/{started[-1]}/stop")["state"] == "done"
        started.append(api.post(f"planners/{name}/proposals", {})["id"])
    finally:
        release.set()
    assert {api.finished({"id": id})["state"] for id in started} == {"done"}


def test_a_fault_in_a_search_is_owned_and_the_server_goes_on(api, planner, monkeypatch, no_plan_set_aside):
    name = planner(DAY)
    monkeypatch.setattr(no_plan_set_aside, "emit", lambda _: None)
    monkeypatch.setattr(searches, "propose", lambda *_: 1 / 0)
    assert "a fault in replan, not in your input" in api.propose(name)["errors"][0]["cause"]
    assert api.get(f"planners/{name}")["version"] == 1


def test_a_damaged_planner_is_refused_and_left_alone(api):
    (path := api.folder / "damaged.replan").write_bytes(b"no database")
    assert "damaged.replan" in api.get("planners/damaged", 422)["errors"][0]["cause"]
    assert path.read_bytes() == b"no database"
    path.unlink()


@pytest.mark.wide
def test_a_stopped_search_keeps_what_it_has_found_and_claims_no_more(api, planner):
    name = planner(crowded())
    job = api.post(f"planners/{name}/proposals", {"time_limit": 600})
    until(lambda: api.get(f"jobs/{job['id']}")["choices"] and api.get(f"jobs/{job['id']}")["progress"])
    api.post(f"jobs/{job['id']}/stop")
    job = api.finished(job)
    assert job["stopped"] and job["status"] == "feasible"
    for choice in job["choices"]:
        assert choice["title"] != "Most profit" and choice["proven"] == (choice["bound"] == choice["profit"])
        assert choice["proof"].startswith("Proven") == choice["proven"]
    assert api.post(f"planners/{name}/versions", {"job": job["id"], "choice": job["choices"][-1]["id"]})["version"] == 2


@pytest.mark.wide
def test_each_export_holds_the_version(api, planner):
    name = planner(DAY)
    api.accept(name, LEAK)
    made = {
        form: api.get(f"planners/{name}/versions/2/exports/{form}?since=1")
        for form in api.get(f"planners/{name}")["exports"]
    }
    assert made.keys() == {"original", "xlsx", "csv", "json", "ics", "notices", "html"}
    with replan.Planner.open(api.folder / f"{name}.replan") as stored:
        for form in ("original", "xlsx", "csv", "json", "ics"):
            path = api.folder / unquote(made[form].headers["Content-Disposition"].partition("''")[2])
            path.write_bytes(made[form].content)
            verdict = replan.check(stored.problem, path, stored.plan)
            assert verdict and verdict.change == 0, form
    assert b"SEQUENCE:1" in made["ics"].content
    notices = zipfile.ZipFile(io.BytesIO(made["notices"].content))
    assert sorted(notices.namelist()) == ["North.txt", "South.txt"] and b"knee" in notices.read("South.txt")
    page = made["html"].content.decode()
    assert f"{name}, version 2" in page and "0 added, 1 moved, 0 dropped" in page
    assert "no plan earns more than 2,400" in page  # The stored bound.
    api.get(f"planners/{planner(HOSTS)}/versions/1/exports/ics", 404)


@pytest.mark.wide
@pytest.mark.parametrize(
    ("files", "reading", "layout"),
    [
        (HOSTS, {}, "bins"),
        (SITES, {}, "table"),
        (ROTA, {"rota": True, "off": ["AL"]}, "rota"),
        (CALENDAR, {}, "timeline"),
    ],
)
def test_each_sort_of_plan_has_a_picture_and_its_items_a_reason(api, planner, files, reading, layout):
    name = planner(files, reading=reading)
    picture = api.get(f"planners/{name}/versions/1")
    assert picture["layout"] == layout and picture["violations"] == []
    for item in picture["items"]["name"][:3]:
        assert item in api.finished(api.post(f"planners/{name}/explanations", {"item": item}))["reasons"][0]
