"""S3, GCS and a web server on loopback. `pytest_plugins = ["tests.stores"]` gives the fixtures.

PYTEST_DONT_REWRITE, as tests also import it.
"""

import json
import logging
import socketserver
import threading

import fsspec
import pytest

from tests.kit import EXAMPLES, TOWNS, WORDS, free_port

SECRET = "dummy-secret-key"


def serve(application):
    """A server that refuses a request while `gate(request)` is true.

    A gate may give the status to refuse with; 403 is the one that clients do not retry.
    """
    from werkzeug.serving import make_server

    logging.getLogger("werkzeug").setLevel(logging.ERROR)

    def gated(request, respond):
        if refusal := server.gate(request):
            respond(f"{403 if refusal is True else refusal} Refused", [("Content-Length", "0")])
            return []
        return application(request, respond)

    server = make_server("127.0.0.1", 0, gated, threaded=True)
    server.gate = lambda request: False
    threading.Thread(target=server.serve_forever, args=[0.02], daemon=True).start()
    return server


@pytest.fixture(scope="session")
def s3_server():
    pytest.importorskip("s3fs")
    from moto.server import DomainDispatcherApplication, create_backend_app

    server = serve(DomainDispatcherApplication(create_backend_app))
    yield server
    server.shutdown()


@pytest.fixture
def s3(s3_server):
    s3_server.gate = lambda request: False
    return {"endpoint_url": f"http://127.0.0.1:{s3_server.port}", "key": "dummy", "secret": SECRET}


@pytest.fixture(scope="session")
def gs():
    pytest.importorskip("gcsfs")
    from gcp_storage_emulator.server import create_server

    port = free_port()
    with pytest.MonkeyPatch.context() as patch:
        # The emulator takes one request at a time, so the others must be able to wait.
        patch.setattr(socketserver.TCPServer, "request_queue_size", 256)
        server = create_server("127.0.0.1", port, in_memory=True, default_bucket="bucket")
        server.start()
    yield {"endpoint_url": f"http://127.0.0.1:{port}", "token": "anon"}
    server.stop()


@pytest.fixture
def web(tmp_path):
    """Serves `tmp_path` at `web.url`."""
    pytest.importorskip("aiohttp")
    from werkzeug.exceptions import NotFound
    from werkzeug.utils import send_file

    def application(request, respond):
        file = tmp_path / request["PATH_INFO"].lstrip("/")
        return (send_file(file, request) if file.is_file() else NotFound())(request, respond)

    server = serve(application)
    server.url = f"http://127.0.0.1:{server.port}"
    yield server
    server.shutdown()


def bucket_folder(protocol, options, tmp_path):
    """A file system, and a folder in its bucket that no other test uses."""
    if protocol == "gs":
        kind = pytest.importorskip("gcsfs.core").GCSFileSystem
    else:
        kind = fsspec.get_filesystem_class("s3")
    fs = kind(**options, use_listings_cache=False)
    if not fs.exists("bucket"):
        fs.mkdir("bucket")
    return fs, f"{protocol}://bucket/{tmp_path.name}"


def stocked(protocol, options, tmp_path):
    """Like `bucket_folder`, holding the examples, and with the flag that gives access to it."""
    fs, folder = bucket_folder(protocol, options, tmp_path)
    for file in [*WORDS.values(), TOWNS, EXAMPLES / "words.csv"]:
        fs.pipe_file(f"{folder}/{file.relative_to(EXAMPLES)}", file.read_bytes())
    (tmp_path / "access.json").write_text(json.dumps({protocol: options}))
    return fs, folder, ["--storage_options", tmp_path / "access.json"]
