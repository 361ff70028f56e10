"""One engine for each worker process, whichever stages and threads use it."""

import threading
import uuid
from collections import OrderedDict
from dataclasses import dataclass, field

from threadpoolctl import threadpool_limits

from hwr_core.engine import Engine
from hwr_core.settings import Settings

_ENGINES_KEPT = 4
_engines: OrderedDict[str, Engine] = OrderedDict()
_lock = threading.Lock()


@dataclass(frozen=True)
class SharedEngine:
    """A small handle that can be pickled.

    Beam's own `Shared` keeps only one object alive, and lets go of it between stages.
    """

    settings: Settings
    key: str = field(default_factory=lambda: uuid.uuid4().hex)

    def get(self) -> Engine:
        with _lock:
            if self.key not in _engines:
                # The runner gives each core a worker, so more threads would only contend.
                threadpool_limits(1, "blas")
                _engines[self.key] = Engine(self.settings)
                if len(_engines) > _ENGINES_KEPT:
                    _engines.popitem(last=False)
            _engines.move_to_end(self.key)
            return _engines[self.key]
