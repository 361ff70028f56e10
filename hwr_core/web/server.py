"""The server behind the review page and the template editor.

It listens on loopback only, and every address starts with a secret, so that neither another user
of the machine nor another site in the same browser can read an archive or change a file.
"""

import hmac
import io
import json
import secrets
import socketserver
import sys
import threading
import traceback
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from importlib import resources
from typing import Any, TypeVar
from urllib.parse import parse_qsl

from PIL import Image

from hwr_core.errors import InputError, StoreError

_T = TypeVar("_T")

MAX_REQUEST_BYTES = 4 * 2**20

_LOOPBACK_NAMES = ("127.0.0.1", "localhost")
_JPEG_QUALITY = 90
_STATIC_TYPES = {"html": "text/html", "css": "text/css", "js": "text/javascript"}
_HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": (
        "default-src 'self'; img-src 'self' data:; base-uri 'none'; form-action 'none'; "
        "frame-ancestors 'none'"
    ),
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


@dataclass(frozen=True)
class Request:
    """The members of a JSON body, or of a query."""

    members: Mapping[str, Any]

    def get(self, name: str, kind: type[_T]) -> _T:
        value = self.members.get(name)
        if type(value) is not kind:
            raise InputError(f"The request needs `{name}` of type {kind.__name__}.")
        return value

    def optional(self, name: str, kind: type[_T]) -> _T | None:
        return None if self.members.get(name) is None else self.get(name, kind)


@dataclass(frozen=True)
class Site:
    """A page and what it may ask for. An InputError or StoreError is shown to its user."""

    page: str
    """The name of a file in `static/`."""
    actions: Mapping[str, Callable[[Request], object]]
    """By name, the functions that answer a POST with JSON."""
    pictures: Mapping[str, Callable[[Request], bytes]]
    """By name, the functions that answer a GET with a JPEG."""


def jpeg(image: Image.Image) -> bytes:
    buffer = io.BytesIO()
    image.save(buffer, "JPEG", quality=_JPEG_QUALITY, subsampling=0)
    return buffer.getvalue()


class Server(socketserver.ThreadingTCPServer):
    """Serves `site` at `url` once `serve_forever` is called. Port 0 stands for any free one."""

    daemon_threads = True
    allow_reuse_address = sys.platform != "win32"  # There, it would let two servers share a port.
    request_queue_size = 64

    def __init__(self, site: Site, port: int = 0) -> None:
        self._state = threading.Condition()
        self._requests_at_work = 0
        self._is_closed = False
        try:
            super().__init__(("127.0.0.1", port), _Handler)
        except (OSError, OverflowError) as error:
            raise InputError(f"Cannot listen on port {port} ({error}); choose another.") from None
        self.site = site
        self.secret = secrets.token_urlsafe(24)
        self.url = f"http://127.0.0.1:{self.server_address[1]}/{self.secret}/"

    @contextmanager
    def working(self) -> Iterator[None]:
        """Keeps the server from closing meanwhile. After it has closed, no work starts."""
        with self._state:
            if self._is_closed:
                raise StoreError("hwr is stopping.")
            self._requests_at_work += 1
        try:
            yield
        finally:
            with self._state:
                self._requests_at_work -= 1
                self._state.notify_all()

    def server_close(self) -> None:
        """Wait for the requests at work: Python aborts if it exits during a network's run."""
        super().server_close()
        with self._state:
            self._is_closed = True
            self._state.wait_for(lambda: self._requests_at_work == 0)

    def handle_error(self, request: Any, client_address: Any) -> None:
        """A browser drops the connection whenever it no longer wants a picture."""
        if not isinstance(sys.exception(), ConnectionError):
            super().handle_error(request, client_address)


@dataclass(frozen=True)
class _Response:
    content_type: str
    body: bytes
    status: HTTPStatus = HTTPStatus.OK


def _refusal(status: HTTPStatus, message: str) -> _Response:
    return _Response("text/plain; charset=utf-8", message.encode(errors="replace"), status)


class _Handler(BaseHTTPRequestHandler):
    server: Server
    timeout = 60
    disable_nagle_algorithm = True

    def do_GET(self) -> None:
        self._answer(self._get)

    def do_POST(self) -> None:
        self._answer(self._post)

    def log_message(self, format: str, *args: Any) -> None:
        """Nothing is logged, since every address holds the secret."""

    def _answer(self, method: Callable[[str], _Response]) -> None:
        response = self._response(method)
        self.send_response(response.status)
        self.send_header("Content-Type", response.content_type)
        self.send_header("Content-Length", str(len(response.body)))
        for name, value in _HEADERS.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(response.body)

    def _response(self, method: Callable[[str], _Response]) -> _Response:
        secret, _, target = self.path.removeprefix("/").partition("/")
        knows_secret = hmac.compare_digest(secret.encode(), self.server.secret.encode())
        if not knows_secret or self._is_from_another_site():
            message = "Paste the whole address that hwr printed into the browser's address bar."
            return _refusal(HTTPStatus.FORBIDDEN, message)
        try:
            with self.server.working():
                return method(target)
        except InputError as error:
            return _refusal(HTTPStatus.BAD_REQUEST, str(error))
        except StoreError as error:
            return _refusal(HTTPStatus.SERVICE_UNAVAILABLE, str(error))
        except Exception as error:
            traceback.print_exc()
            message = f"hwr failed with {type(error).__name__}; the terminal has the details."
            return _refusal(HTTPStatus.INTERNAL_SERVER_ERROR, message)

    def _is_from_another_site(self) -> bool:
        # A site that points its own name at 127.0.0.1 shows in `Host`. The port may be a tunnel's.
        host = self.headers.get("Host", "")
        return (
            host.partition(":")[0] not in _LOOPBACK_NAMES
            or self.headers.get("Origin") not in (None, f"http://{host}")
            or self.headers.get("Sec-Fetch-Site") not in (None, "none", "same-origin")
        )

    def _get(self, target: str) -> _Response:
        name, _, query = target.partition("?")
        site = self.server.site
        if name in site.pictures:
            return _Response("image/jpeg", site.pictures[name](Request(dict(parse_qsl(query)))))
        for file in (resources.files("hwr_core.web") / "static").iterdir():
            if file.name == (name or site.page):
                content_type = _STATIC_TYPES[file.name.rpartition(".")[2]]
                return _Response(f"{content_type}; charset=utf-8", file.read_bytes())
        return _refusal(HTTPStatus.NOT_FOUND, "There is no such file.")

    def _post(self, target: str) -> _Response:
        request = self._read_request()
        if target not in self.server.site.actions:
            return _refusal(HTTPStatus.NOT_FOUND, "There is no such action.")
        answer = self.server.site.actions[target](request)
        return _Response("application/json", json.dumps(answer).encode())

    def _read_request(self) -> Request:
        try:
            length = int(self.headers.get("Content-Length", ""))
            if not 0 <= length <= MAX_REQUEST_BYTES:
                raise ValueError(f"it is over the limit of {MAX_REQUEST_BYTES:,} bytes")
            members = json.loads(self.rfile.read(length))
        except (ValueError, RecursionError) as error:
            raise InputError(f"The request cannot be read: {error}.") from None
        if not isinstance(members, dict):
            raise InputError("The request must be a JSON object.")
        return Request(members)
