"""What the commands that open a page in the browser share."""

import argparse
import contextlib
import os
import sys
import threading
import webbrowser

from hwr_core.web.server import Server, Site
from pipelines.command import Parser


def add_serving_options(parser: Parser) -> None:
    parser.add_argument(
        "--port",
        type=int,
        default=0,
        metavar="N",
        help="the port on 127.0.0.1, say for an SSH tunnel (default: any free one)",
    )
    parser.add_argument("--no_browser", action="store_true", help="only print the page's address")


def serve(site: Site, options: argparse.Namespace) -> None:
    """Serve `site` until the user presses Ctrl+C."""
    with contextlib.suppress(KeyboardInterrupt), Server(site, options.port) as server:
        print(f"Open {server.url}\nPress Ctrl+C here when you have finished.", flush=True)
        if not options.no_browser and _has_screen():
            threading.Thread(target=webbrowser.open, args=[server.url], daemon=True).start()
        server.serve_forever()


def _has_screen() -> bool:
    """Without one, Python would start a text browser in the terminal, which cannot run the page."""
    return sys.platform != "linux" or any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY")))
