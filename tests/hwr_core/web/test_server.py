"""Who may talk to the server of the review page and the template editor."""

import http.client
import json

import pytest

from hwr_core.errors import InputError
from hwr_core.web.server import MAX_REQUEST_BYTES, Server, Site
from tests.reviewing import served


@pytest.fixture
def notes():
    return []


@pytest.fixture
def server(notes):
    actions = {"note": lambda request: notes.append(request.get("text", str))}
    with served(Site("review.html", actions, {"word": lambda _: b"picture"})) as running:
        yield running


def ask(server, path, body=None, headers=None):
    connection = http.client.HTTPConnection(*server.server_address)
    connection.request("GET" if body is None else "POST", path, body, headers or {})
    with connection.getresponse() as response:
        return response.status, response.read()


NOTE = json.dumps({"text": "hello"})


def test_it_listens_on_loopback_and_answers_with_the_secret(server, notes):
    assert server.server_address[0] == "127.0.0.1"
    assert b"<title>hwr review" in ask(server, f"/{server.secret}/")[1]
    assert ask(server, f"/{server.secret}/word") == (200, b"picture")
    assert ask(server, f"/{server.secret}/note", NOTE)[0] == 200
    assert notes == ["hello"]


def test_a_tunnel_may_have_another_port(server):
    headers = {"Host": "localhost:8000", "Origin": "http://localhost:8000"}
    assert ask(server, f"/{server.secret}/note", NOTE, headers)[0] == 200


def test_requests_without_the_secret_are_refused(server, notes):
    for start in ("", "/wrong", f"/{server.secret[:-1]}", f"/{server.secret}x"):
        assert ask(server, f"{start}/")[0] == 403
        assert ask(server, f"{start}/word")[0] == 403
        assert ask(server, f"{start}/note", NOTE)[0] == 403
    assert not notes


@pytest.mark.parametrize(
    "headers",
    [
        {"Origin": "http://other.example"},
        {"Origin": "null"},
        {"Origin": "http://127.0.0.1:1"},
        {"Host": "other.example", "Origin": "http://other.example"},
        {"Sec-Fetch-Site": "cross-site"},
        {"Sec-Fetch-Site": "same-site"},
    ],
)
def test_requests_from_another_site_are_refused_even_with_the_secret(server, notes, headers):
    assert ask(server, f"/{server.secret}/word", headers=headers)[0] == 403
    assert ask(server, f"/{server.secret}/note", NOTE, headers)[0] == 403
    assert not notes


def test_only_the_static_files_are_served(server):
    assert ask(server, f"/{server.secret}/style.css")[0] == 200
    assert ask(server, f"/{server.secret}/../server.py")[0] == 404


@pytest.mark.parametrize("body", ["", "[]", "{", '{"text": 1}', "[" * 10_000])
def test_a_malformed_request_is_refused(server, notes, body):
    assert ask(server, f"/{server.secret}/note", body)[0] == 400
    assert not notes


def test_a_huge_request_is_refused_unread(server):
    headers = {"Content-Length": str(MAX_REQUEST_BYTES + 1)}
    status, message = ask(server, f"/{server.secret}/note", "", headers)
    assert status == 400
    assert b"over the limit" in message


def test_a_port_that_is_taken_is_named(server):
    port = server.server_address[1]
    with pytest.raises(InputError, match=f"port {port}"):
        Server(server.site, port)
