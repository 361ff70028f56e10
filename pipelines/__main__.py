"""The `hwr` command, which hands its arguments to the module of the same name as the first."""

import importlib
import sys
from collections.abc import Sequence

from hwr_core.errors import suggestion
from hwr_core.version import VERSION

COMMANDS = {
    "recognize": "read word images, or pages through a template",
    "template": "draw the fields and tables of a kind of page, in a browser",
    "review": "check and correct the answers of a run, in a browser",
    "export": "write a run's answers as a workbook, a table or page layouts",
    "report": "rebuild the report of a run, or compare several",
    "adapt": "fit a model to your handwriting",
    "train": "learn a model from labelled words",
}
_HELP = """\
usage: hwr COMMAND [options]

Reads handwritten words whose answers are in a known list.

{commands}

`hwr COMMAND --help` shows a command's options."""


def main(arguments: Sequence[str] | None = None) -> int:
    command, *rest = (sys.argv[1:] if arguments is None else arguments) or ["--help"]
    if command in COMMANDS:
        module = importlib.import_module(f"pipelines.{command}")
        if arguments is None:  # The command has the process to itself, and may want to know.
            del sys.argv[1]
            return int(module.main())
        return int(module.main(rest))
    if command == "--version":
        print(f"hwr {VERSION}")
        return 0
    if command in ("-h", "--help"):
        lines = (f"  {name:<10} {purpose}" for name, purpose in COMMANDS.items())
        print(_HELP.format(commands="\n".join(lines)))
        return 0
    print(f"error: There is no command {command}; {suggestion(command, COMMANDS)}", file=sys.stderr)
    return 2


if __name__ == "__main__":
    sys.exit(main())
