"""A real server on loopback, and a client that holds each answer to the OpenAPI schema."""

import http.client
import json
import os
import re
import signal
import socket
import subprocess
import sys
import threading
import time
from contextlib import contextmanager
from typing import Any, NamedTuple
from urllib.parse import parse_qs, quote, urlsplit

from jsonschema import Draft202012Validator

from replan.app.guards import Access
from replan.app.server import Server
from replan.app.workspace import Workspace

TOKEN = "a-token-for-the-tests"


class Answer(NamedTuple):
    status: int
    headers: Any
    content: bytes

    @property
    def json(self):
        return json.loads(self.content)


class Client:
    schema = None

    def __init__(self, port, token=TOKEN):
        self.port, self.token, self.used = port, token, set()
        self.root = f"http://127.0.0.1:{port}/"

    def connect(self):
        return http.client.HTTPConnection("127.0.0.1", self.port, timeout=120)

    def raw(self, method, path, body=None, **headers):
        """A header that is None is left out."""
        usual = {"Authorization": f"Bearer {self.token}", "Content-Type": "application/json"}
        headers = usual | {name.replace("_", "-"): value for name, value in headers.items()}
        connection = self.connect()
        try:
            connection.request(method, path, body, {name: value for name, value in headers.items() if value})
            response = connection.getresponse()
            return Answer(response.status, response.headers, response.read())
        finally:
            connection.close()

    def operations(self):
        Client.schema = Client.schema or self.raw("GET", "/openapi.json").json
        return {
            (verb.upper(), path): each for path, verbs in self.schema["paths"].items() for verb, each in verbs.items()
        }

    def described(self, method, path):
        operations, path = self.operations(), path.partition("?")[0]
        [key] = [
            key for key in operations if key[0] == method and re.fullmatch(re.sub(r"{\w+}", "[^/]+", key[1]), path)
        ]
        self.used.add(key)
        return operations[key]["responses"]

    def hold(self, value, schema):
        Draft202012Validator(schema | {"components": self.schema["components"]}).validate(value)

    def call(self, method, path, body=None, status=None):
        """The JSON of an answer, which must be a success unless a `status` is expected."""
        content = body if isinstance(body, bytes | None) else json.dumps(body)
        answer, responses = self.raw(method, f"/api/v1/{path}", content), self.described(method, f"/api/v1/{path}")
        assert answer.status == status if status else answer.status < 300, answer.content
        response = responses.get(str(answer.status)) or responses[f"{answer.status // 100}XX"]
        if "application/json" not in response["content"]:
            return answer
        self.hold(answer.json, response["content"]["application/json"]["schema"])
        return answer.json

    def get(self, path, status=None):
        return self.call("GET", path, None, status)

    def post(self, path, body=None, status=None):
        return self.call("POST", path, body, status)

    def stream(self, path):
        self.described("GET", f"/api/v1/{path}")
        connection = self.connect()
        try:
            connection.request("GET", f"/api/v1/{path}", headers={"Authorization": f"Bearer {self.token}"})
            response = connection.getresponse()
            assert response.headers["Content-Type"].startswith("text/event-stream")
            yield from (json.loads(line[6:]) for line in response if line.startswith(b"data: "))
        finally:
            connection.close()

    def finished(self, job):
        *_, last = self.stream(f"jobs/{job['id']}/stream")
        assert last == self.get(f"jobs/{job['id']}")
        return last

    def upload(self, files):
        upload = self.post("uploads")["id"]
        for name, content in files.items():
            content = content.encode() if isinstance(content, str) else content
            self.call("PUT", f"uploads/{upload}/files/{quote(name, safe='')}", content)
        return upload

    def planner(self, files, name=None, **order):
        """Returns its name."""
        job = self.finished(self.post("planners", {"upload": self.upload(files), "name": name, **order}))
        assert job["version"] == 1, job
        return job["planner"]

    def propose(self, name, *events, **terms):
        return self.finished(self.post(f"planners/{name}/proposals", {"events": events, **terms}))

    def accept(self, name, *events, **terms):
        job = self.propose(name, *events, **terms)
        choice = next(choice for choice in job["choices"] if not choice["superseded"])
        return self.post(f"planners/{name}/versions", {"job": job["id"], "choice": choice["id"]})["version"]


@contextmanager
def serving(folder, **access):
    """In this process, so that it shares the kernels that are loaded."""
    with socket.create_server(("127.0.0.1", 0)) as listener:
        client, workspace = Client(listener.getsockname()[1]), Workspace(folder)
        server = Server(workspace, Access(TOKEN, **access))
        (thread := threading.Thread(target=server.run, args=([listener],), daemon=True)).start()
        client.folder, client.workspace = folder, workspace
        try:
            yield client
        finally:
            server.should_exit = True
            thread.join()


@contextmanager
def command(folder, *words, **environment):
    """`replan open`, as a user runs it."""
    words = [sys.executable, "-m", "replan", "open", *map(str, words), "--no-browser"]
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(words, cwd=folder, env=os.environ | environment, **options) as process:
        try:
            address = process.stdout.readline().strip()
            assert address, process.stderr.read()
            client = Client(urlsplit(address).port, parse_qs(urlsplit(address).query)["token"][0])
            client.address, client.process = address, process
            yield client
        finally:
            process.send_signal(signal.SIGINT)
            try:
                said = process.communicate(timeout=20)[1]
            finally:
                process.kill()
    assert "Traceback" not in said, said


def until(holds, seconds=60):
    deadline = time.monotonic() + seconds
    while not (found := holds()):
        assert time.monotonic() < deadline, "it did not come about in time"
        time.sleep(0.02)
    return found
