"""What the commands share: the options for reading input, and how a mistake ends."""

import argparse
import difflib
import io
import math
import os
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, NoReturn

from hwr_core.errors import InputError, InputWarning, StoreError
from hwr_core.io.sources.columns import TableFormat
from hwr_core.io.storage import Storage
from hwr_core.version import VERSION

if TYPE_CHECKING:
    from hwr_core.io.sources.lexicons import LexiconFormat

# Exit statuses.
NOTHING_READ = 1
BAD_CALL = 2
FAILED = 3
INTERRUPTED = 130

# How like a known flag a mistyped one is, as difflib measures it.
_SOMEWHAT_ALIKE = 0.6
_ALIKE = 0.75
VERY_ALIKE = 0.85


class _Store(argparse.Action):
    """Adds up the values of a repeated flag that takes several, so that no input is dropped."""

    def __call__(
        self, _: object, options: argparse.Namespace, values: Any, __: str | None = None
    ) -> None:
        if self.nargs == "+":
            values = [*(getattr(options, self.dest) or ()), *values]
        setattr(options, self.dest, values)


class Parser(argparse.ArgumentParser):
    """Refuses in one sentence, and never takes a flag for another that starts the same."""

    def __init__(self, command: str, description: str, epilog: str | None = None) -> None:
        super().__init__(
            f"hwr {command}", description=description, epilog=epilog, allow_abbrev=False
        )
        self.register("action", None, _Store)
        self.add_argument("--version", action="version", version=f"hwr {VERSION}")

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message[0].upper()}{message[1:]}; see `{self.prog} --help`.")

    @property
    def flags(self) -> list[str]:
        return list(self._option_string_actions)

    def parse(self, arguments: Sequence[str]) -> argparse.Namespace:
        for flag in unknown_flags(arguments, self.flags):
            refuse_flag(flag, self.flags)
        return self.parse_args(arguments)

    def parse_own(self, arguments: Sequence[str]) -> tuple[argparse.Namespace, list[str]]:
        """Our options, and the arguments that are not ours."""
        try:
            return self.parse_known_args(arguments)
        except InputError:
            # A required flag that seems to be missing is more likely mistyped.
            for flag in unknown_flags(arguments, self.flags):
                if nearest_flag(flag, self.flags, _ALIKE):
                    refuse_flag(flag, self.flags)
            raise


def unknown_flags(arguments: Sequence[str], known: Collection[str]) -> list[str]:
    names = (argument.partition("=")[0] for argument in arguments)
    return [name for name in names if name.startswith("--") and name not in known]


def nearest_flag(flag: str, known: Iterable[str], likeness: float = _SOMEWHAT_ALIKE) -> str | None:
    names = [name.removeprefix("--") for name in known if name.startswith("--")]
    nearest = difflib.get_close_matches(flag.removeprefix("--"), names, 1, likeness)
    return f"--{nearest[0]}" if nearest else None


def refuse_flag(flag: str, ours: Sequence[str], others: Sequence[str] = ()) -> NoReturn:
    """Refuse `flag`, and suggest one of `ours` unless one of `others` is very like it."""
    nearest = (
        nearest_flag(flag, [*ours, *others], VERY_ALIKE)
        or nearest_flag(flag, ours)
        or nearest_flag(flag, others)
    )
    advice = f"did you mean {nearest}?" if nearest else "see --help."
    raise InputError(f"There is no option {flag}; {advice}")


def positive(kind: type, *, zero: bool = False) -> Callable[[str], float]:
    """An argument type for finite numbers of `kind` above 0, or from 0 if `zero` is allowed."""

    def number(text: str) -> float:
        value: float = kind(text)
        if 0 < value < math.inf or (zero and value == 0):
            return value
        raise argparse.ArgumentTypeError(f"{text} is not above 0")

    return number


def add_storage_option(parser: argparse._ActionsContainer) -> None:
    parser.add_argument(
        "--storage_options",
        metavar="FILE",
        default=os.environ.get("HWR_STORAGE_OPTIONS"),
        help="JSON with the endpoints and credentials of object stores "
        "(default: $HWR_STORAGE_OPTIONS)",
    )


def add_reading_options(parser: Parser) -> None:
    group = parser.add_argument_group("reading tables and lexicon files")
    contents = {"id": "ids", "image": "image bytes", "path": "image paths", "text": "truths"}
    for role, content in contents.items():
        group.add_argument(
            f"--{role}_column",
            metavar="NAME",
            help=f"the input's column of {content} (default: {role})",
        )
    group.add_argument(
        "--no_boxes",
        action="store_true",
        help="pass over a table's box columns, so that each image is one word",
    )
    add_lexicon_file_options(group)
    add_storage_option(group)


def add_lexicon_file_options(group: argparse._ActionsContainer) -> None:
    group.add_argument(
        "--entry_column", metavar="NAME", help="the lexicon table's column of entries"
    )
    group.add_argument(
        "--weight_column", metavar="NAME", help="the lexicon table's column of weights"
    )
    group.add_argument(
        "--encoding",
        metavar="NAME",
        help="the code page of text files that are not Unicode, such as cp1250",
    )


def table_format(options: argparse.Namespace, lexicon_column: str | None = None) -> TableFormat:
    return TableFormat(
        id=options.id_column,
        image=options.image_column,
        path=options.path_column,
        text=options.text_column,
        lexicon=lexicon_column,
        group=options.group_by,
        encoding=options.encoding,
        no_boxes=options.no_boxes,
    )


def lexicon_format(options: argparse.Namespace) -> "LexiconFormat":
    # This loads numba, which the commands that read no lexicon need not wait for.
    from hwr_core.io.sources.lexicons import LexiconFormat

    return LexiconFormat(options.entry_column, options.weight_column, options.encoding)


def storage_of(options: argparse.Namespace) -> Storage:
    return Storage.from_file(options.storage_options) if options.storage_options else Storage()


@contextmanager
def handling_signal(number: int, handler: Callable[..., object]) -> Iterator[None]:
    """Handle a signal during a `with` block. Outside the main thread, Python allows no handler."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    usual_handler = signal.signal(number, handler)
    try:
        yield
    finally:
        signal.signal(number, usual_handler)


def run_command(command: Callable[[Sequence[str]], int], arguments: Sequence[str] | None) -> int:
    """Run `command`. A warning about the input becomes a line, and an error a line and a status."""
    shown: set[str] = set()

    def show(message: Warning | str, category: type[Warning], *_: object, **__: object) -> None:
        if issubclass(category, InputWarning) and str(message) not in shown:
            shown.add(str(message))
            print(f"warning: {message}", file=sys.stderr)

    if isinstance(sys.stdout, io.TextIOWrapper):
        # A file's name need not be text in any encoding.
        sys.stdout.reconfigure(errors="backslashreplace")
    # A script's background commands inherit an ignored Ctrl-C. It still has to stop the command:
    # a job would else go on without its local workers, or on a cluster with nobody to watch it.
    with warnings.catch_warnings(), handling_signal(signal.SIGINT, signal.default_int_handler):
        warnings.simplefilter("always", InputWarning)
        warnings.showwarning = show
        try:
            return command(sys.argv[1:] if arguments is None else arguments)
        except (InputError, StoreError) as error:
            print(f"error: {error}", file=sys.stderr)
            return BAD_CALL if isinstance(error, InputError) else FAILED
        except KeyboardInterrupt:
            print("\nStopped. The same command goes on from here.", file=sys.stderr)
            return INTERRUPTED
