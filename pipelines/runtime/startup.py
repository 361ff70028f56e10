"""Importing Beam quickly, since a small job spends most of its time there."""

import gc
import importlib
import logging
import sys
from dataclasses import dataclass
from importlib.abc import MetaPathFinder

_CONNECTOR_LIBRARIES = {"apitools", "boto3", "bson", "google.auth", "google.cloud", "pymongo"}
"""Beam imports these for its own connectors if they are installed. We use fsspec instead."""


@dataclass(eq=False)
class _Hiding(MetaPathFinder):
    """Makes `modules` and their parts seem not to be installed, unless they are loaded already."""

    modules: set[str]

    def find_spec(self, name: str, *_: object, **__: object) -> None:
        if name in self.modules or name.rpartition(".")[0] in self.modules:
            raise ModuleNotFoundError(f"No module named {name!r}", name=name)


def import_beam(*, lean: bool) -> None:
    """Import Beam, without its notes on connectors that we do not use.

    `lean` hides optional libraries from it, which about halves the time where they are installed.
    That is only for a process that runs a local job and nothing else.
    """
    # pandas stays hidden afterwards, or Arrow would import it with the first table.
    hiding = _Hiding({"pandas", *_CONNECTOR_LIBRARIES})
    if lean:
        sys.meta_path.insert(0, hiding)
    logging.disable(logging.WARNING)
    gc.disable()  # Importing makes many objects and no garbage.
    try:
        importlib.import_module("apache_beam")
    finally:
        gc.freeze()  # Else every collection, and the interpreter's exit, goes over those objects.
        gc.enable()
        logging.disable(logging.NOTSET)
        hiding.modules -= _CONNECTOR_LIBRARIES
