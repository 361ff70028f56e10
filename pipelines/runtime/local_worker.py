"""A worker process of a local run: Beam's own, but silent, and gone as soon as the command that started it is."""

import gc
import logging
import os
import signal
import sys
import threading
import time

_UNUSED_CONNECTORS = ("aws.s3filesystem", "gcp.gcsfilesystem", "gcp.bigquery")
"""Beam imports these if their libraries are installed, which takes as long as all the rest of it. We use fsspec."""


def main() -> None:
    signal.signal(
        signal.SIGINT, signal.SIG_DFL
    )  # Ctrl-C reaches every process; the command speaks for all.
    threading.Thread(target=_leave_with, args=(os.getppid(),), daemon=True).start()
    logging.disable(
        logging.CRITICAL
    )  # A failure reaches the command through Beam's control channel.
    sys.modules.update(dict.fromkeys(f"apache_beam.io.{name}" for name in _UNUSED_CONNECTORS))  # type: ignore[arg-type]
    gc.disable()  # Importing makes no garbage, and collecting would go over Beam's objects again and again.
    from apache_beam.runners.worker import sdk_worker_main

    gc.freeze()
    gc.enable()
    sdk_worker_main.main(sys.argv)
    os._exit(
        0
    )  # Every file is closed, and tearing down the interpreter would keep the command waiting.


def _leave_with(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(0.2)
    os._exit(1)


if __name__ == "__main__":
    main()
