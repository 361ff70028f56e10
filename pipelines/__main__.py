"""The `hwr` command."""

import importlib
import sys
from collections.abc import Sequence

from hwr_core.errors import suggestion
from hwr_core.version import VERSION

_COMMANDS = {
    "recognize": "rank a lexicon for each word image",
    "train": "learn a model from labelled words",
    "report": "rebuild the report of a run, or compare several",
}


def main(arguments: Sequence[str] | None = None) -> int:
    command, *rest = (sys.argv[1:] if arguments is None else arguments) or ["--help"]
    if command in _COMMANDS:
        return int(importlib.import_module(f"pipelines.{command}").main(rest))
    if command == "--version":
        print(f"hwr {VERSION}")
    elif command in ("-h", "--help"):
        print(
            "usage: hwr COMMAND [options]\n\nReads handwritten words whose answers are in a known list.\n"
        )
        print(*(f"  {name:<10} {purpose}" for name, purpose in _COMMANDS.items()), sep="\n")
        print("\n`hwr COMMAND --help` shows a command's options.")
    else:
        print(
            f"error: There is no command {command}; {suggestion(command, _COMMANDS)}",
            file=sys.stderr,
        )
        return 2
    return 0


if __name__ == "__main__":
    sys.exit(main())
