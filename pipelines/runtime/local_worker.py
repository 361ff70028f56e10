"""A worker process of a local run: Beam's own, but silent, and gone as soon as its command is."""

import gc
import logging
import os
import signal
import sys
import threading
import time

_SECONDS_BETWEEN_LOOKS = 0.2


def main() -> None:
    # Ctrl-C reaches every process. A worker dies without a word, and the command speaks for all.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    threading.Thread(target=_leave_with, args=(os.getppid(),), daemon=True).start()

    # The slow imports come only now, so that the above holds while they last.
    gc.disable()
    from pipelines.runtime.beam_private import serve_as_worker
    from pipelines.runtime.compiling import marking_compilation
    from pipelines.runtime.startup import import_beam

    import_beam(lean=True)
    logging.disable(logging.CRITICAL)  # A failure reaches the command through Beam's own channel.
    with marking_compilation():
        serve_as_worker(sys.argv)
    # Every file is closed, and tearing down the interpreter would keep the command waiting.
    os._exit(0)


def _leave_with(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(_SECONDS_BETWEEN_LOOKS)
    os._exit(1)


if __name__ == "__main__":
    main()
