"""Who may ask, from where, for what, and with how much."""

import json
import os
import re

import pytest

from replan.app import guards, uploads
from replan.app.guards import Access
from replan.app.pages import STATIC
from tests.app.files import HOSTS
from tests.app.serving import serving


def script_of(api):
    return "/" + re.search(r'src="(.+?)"', api.raw("GET", "/").content.decode())[1]


def test_every_route_and_file_needs_the_token(api):
    routes = [(method, re.sub(r"{\w+}", "1", path)) for method, path in api.operations()]
    for method, path in [*routes, ("GET", "/"), ("GET", "/openapi.json"), ("GET", script_of(api))]:
        for offered in (None, "Bearer wrong", f"Basic {api.token}", "Bearer \xe9"):
            assert api.raw(method, path, Authorization=offered).status == 401, (path, offered)
    assert api.raw("GET", f"/api/v1/planners?token={api.token}", Authorization=None).status == 401


def test_the_address_sets_a_cookie_that_scripts_and_other_sites_cannot_use(api):
    cookie = api.raw("GET", f"/?token={api.token}", Authorization=None).headers["Set-Cookie"]
    assert "HttpOnly" in cookie and "SameSite=strict" in cookie
    mine = {"Authorization": None, "Cookie": cookie.partition(";")[0]}
    assert api.raw("GET", "/api/v1/planners", **mine).status == 200
    assert api.raw("GET", "/api/v1/planners", **mine, Sec_Fetch_Site="same-site").status == 403


def test_other_hosts_and_origins_are_refused_even_with_the_token(api):
    for host in ("elsewhere.test", f"elsewhere.test:{api.port}", "localhost.elsewhere.test", "a@localhost", "["):
        assert api.raw("GET", "/api/v1/planners", Host=host).status == 403
    for origin in ("http://elsewhere.test", "null", f"http://127.0.0.1:{api.port + 1}"):
        answer = api.raw("POST", "/api/v1/uploads", Origin=origin)
        assert answer.status == 403 and "Access-Control-Allow-Origin" not in answer.headers
    own = f"localhost:{api.port}"
    assert api.raw("POST", "/api/v1/uploads", Host=own, Origin=f"http://{own}").status == 201


def test_a_proxy_is_known_by_its_public_address(tmp_path):
    with serving(tmp_path, public_url="https://plans.test/ward") as api:
        assert api.raw("POST", "/api/v1/uploads", Host="plans.test", Origin="https://plans.test").status == 201
        assert api.raw("POST", "/api/v1/uploads", Origin="https://plans.test").status == 201
        assert api.raw("POST", "/api/v1/uploads", Host="plans.test", Origin="https://other.test").status == 403
        assert "Secure" in api.raw("GET", f"/?token={api.token}", Host="plans.test").headers["Set-Cookie"]
        assert "Set-Cookie" not in api.raw("GET", "/", Host="plans.test").headers


def test_a_server_that_listens_everywhere_goes_by_its_addresses_and_not_by_any_name():
    assert Access("t", "0.0.0.0").knows("192.0.2.7:8737") and not Access("t", "0.0.0.0").knows("elsewhere.test")
    assert not Access("t").knows("192.0.2.7:8737")


def test_too_much_is_refused_before_it_is_read(api):
    upload = api.post("uploads")
    sizes = {
        ("PUT", f"uploads/{upload['id']}/files/a.csv"): upload["most_bytes"],
        ("POST", "planners"): guards.MOST_JSON,
    }
    for (method, path), most in sizes.items():
        answer = api.raw(method, f"/api/v1/{path}", b"", Content_Length=str(most + 1))  # No body is ever sent.
        assert answer.status == 413 and f"limit of {most // 10**6} MB" in answer.json["errors"][0]["cause"]


def test_a_body_of_unstated_length_is_cut_off(api, monkeypatch):
    monkeypatch.setattr(guards, "MOST_BYTES", 100)
    upload = api.post("uploads")["id"]
    connection = api.connect()
    headers = {"Authorization": f"Bearer {api.token}", "Transfer-Encoding": "chunked"}
    connection.request("PUT", f"/api/v1/uploads/{upload}/files/a.csv", b"c8\r\n" + b"x" * 200 + b"\r\n", headers)
    assert connection.getresponse().status == 413
    connection.close()
    assert api.get(f"uploads/{upload}")["files"] == []


def test_old_uploads_make_room_for_new_ones(api, monkeypatch):
    monkeypatch.setattr(uploads, "MOST_HELD", 100)
    first, second = (api.upload({"a.csv": "x" * 60}) for _ in range(2))
    api.get(f"uploads/{first}", 404)
    api.call("PUT", f"uploads/{second}/files/b.csv", b"x" * 60, 413)
    assert api.get(f"uploads/{second}")["files"] == ["a.csv"]


def test_nothing_outside_the_folder_is_read_or_written(api, planner, tmp_path):
    outside = tmp_path / "outside.replan"
    outside.write_bytes((api.folder / f"{planner(HOSTS)}.replan").read_bytes())
    (api.folder / "link.replan").symlink_to(outside)
    upwards = os.path.relpath(tmp_path, api.folder)
    for name in ("link", f"{upwards}/outside", f"{upwards}/outside".replace("/", "%2F"), "..%5Coutside", "a%00"):
        assert api.raw("GET", f"/api/v1/planners/{name}").status == 404
    assert "link" not in [each["name"] for each in api.get("planners")]
    for path in ("../server.py", "%2e%2e/server.py", "..%2fserver.py", "js/../../server.py"):
        assert api.raw("GET", script_of(api).replace("js/main.js", path)).status == 404
    upload = api.upload(HOSTS)
    for name in (f"{upwards}/new", str(tmp_path / "new"), ".hidden", "a\\b", "x" * 300):
        api.post("planners", {"upload": upload, "name": name}, 422)
    api.post("planners", {"upload": upload, "name": "link"}, 409)
    assert [path.name for path in tmp_path.iterdir()] == ["outside.replan"]


def test_no_request_can_name_a_file_of_the_server(api, planner, tmp_path):
    (private := tmp_path / "private.csv").write_text("resource,ram\nunseen,1\n")
    upload = api.upload({"options.csv": HOSTS["options.csv"], "replan.toml": f"resources = {json.dumps(str(private))}"})
    found = api.post(f"uploads/{upload}/readings", {})
    assert "private.csv, which was not brought" in found["errors"][0]["cause"] and "unseen" not in str(found)
    for how in (
        {"tables": {"options": str(private)}},
        *({"reading": {key: str(private)}} for key in ("resources", "settings")),
    ):
        api.post(f"uploads/{upload}/readings", how, 422)
    api.post(f"planners/{planner(HOSTS)}/proposals", {"events": str(private)}, 422)


@pytest.mark.parametrize("stranger", [{}, {"Authorization": None}])
def test_every_answer_has_a_strict_content_policy(api, stranger):
    for answer in (api.raw("GET", path, **stranger) for path in ("/", script_of(api), "/api/v1/planners", "/nothing")):
        policy = answer.headers["Content-Security-Policy"]
        assert policy.startswith("default-src 'none'") and "unsafe" not in policy and "frame-ancestors 'none'" in policy
        assert answer.headers["X-Content-Type-Options"] == "nosniff"


def test_the_app_names_no_other_site(api):
    texts = [path.read_text(encoding="utf-8") for path in STATIC.rglob("*.*")]
    assert {url for text in texts for url in re.findall(r"https?://[\w./]+", text)} == {"http://www.w3.org/2000/svg"}
    assert api.raw("GET", "/docs").status == api.raw("GET", "/redoc").status == 404
