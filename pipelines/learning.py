"""What the commands that learn a model share."""

import argparse
import importlib.util
import json
import shlex
import sys
from collections.abc import Sequence

from hwr_core.errors import InputError
from hwr_core.io.sources.inputs import Inputs
from pipelines.command import Parser, positive

_FREE_TO_CHANGE = ("threads", "overwrite", "storage_options", "terms")
"""A training goes on from its checkpoint even if these options differ."""


def add_learning_options(parser: Parser) -> None:
    add = parser.add_argument
    add(
        "--seed",
        type=positive(int, zero=True),
        default=0,
        metavar="N",
        help="the seed of all random choices (default: %(default)s)",
    )
    add("--threads", type=positive(int), metavar="N", help="threads to use (default: every core)")
    add("--terms", metavar="TEXT", help="the data's terms and credits, for the model's card")
    add("--overwrite", action="store_true", help="replace a model or another training")


def require_tensorflow() -> None:
    if importlib.util.find_spec("tensorflow") is None:
        raise InputError(
            "Training needs TensorFlow; install hwr with its `train` extra: pip install '.[train]'."
        )


def limit_threads(threads: int | None) -> None:
    from hwr_core.training import tensorflow  # It takes seconds to load, so the checks come first.

    tensorflow.limit_threads(threads)


def identity(options: argparse.Namespace, inputs: Sequence[Inputs], *more: object) -> bytes:
    """What must be the same for a training to go on from a checkpoint."""
    binding = {key: value for key, value in vars(options).items() if key not in _FREE_TO_CHANGE}
    return json.dumps([binding, [own.version for own in inputs], *more]).encode()


def command_line(command: str, arguments: Sequence[str], terms: str | None) -> str:
    """The command for a model's card, which gives the terms elsewhere."""
    shown = ("..." if argument == terms else argument for argument in arguments)
    return f"hwr {command} " + shlex.join(shown).replace(" --", " \\\n    --")


def say(line: str) -> None:
    print(line, file=sys.stderr, flush=True)
