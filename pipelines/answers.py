"""The flags that say which answers a word may have. `recognize` and `adapt` share them."""

import argparse
from collections.abc import Sequence

from hwr_core.errors import InputError, warn
from hwr_core.io.storage import absolute
from hwr_core.pages.template_file import read_template, resolve_paths
from hwr_core.settings import AnswerSource, PatternSource, Settings
from pipelines.command import Parser, lexicon_format, storage_of


def add_answer_options(parser: Parser) -> None:
    group = parser.add_argument_group("the possible answers: give one of the first four")
    one_of = group.add_mutually_exclusive_group(required=True)
    one_of.add_argument(
        "--lexicon", metavar="URI", help="a text file with an answer on each line, or a table"
    )
    one_of.add_argument(
        "--lexicon_column",
        metavar="NAME",
        help="the input's column with each word's entries, or their URI",
    )
    one_of.add_argument(
        "--pattern",
        metavar="REGEX",
        help="a regular expression that the whole answer matches, like '[0-9]{5}'",
    )
    one_of.add_argument(
        "--template",
        metavar="URI",
        help="a template.json: each input is a page, and each of its fields has its own answers",
    )
    group.add_argument(
        "--list",
        nargs="+",
        default=(),
        metavar="NAME=URI",
        help=r"a lexicon for any entry of which the pattern has \L<NAME>; may be repeated",
    )


def answer_settings(options: argparse.Namespace) -> Settings:
    """Settings with the answers and the storage that `options` name, and defaults for the rest.

    The parser needs `add_reading_options` too. `--lexicon_column` is for `table_format`.
    """
    storage = storage_of(options)
    answers = _answer_source(options)
    template = None
    if options.template is not None:
        uri = absolute(options.template)
        template = resolve_paths(read_template(storage, uri), uri)
    return Settings(
        lexicon=answers, lexicon_format=lexicon_format(options), storage=storage, template=template
    )


def recorded_answers(options: argparse.Namespace) -> dict[str, object]:
    """The flags that name files, with absolute paths, since a review may start elsewhere."""
    recorded: dict[str, object] = {
        "list": [f"{name}={uri}" for name, uri in _lists(options.list).items()]
    }
    for flag in ("lexicon", "template"):
        uri = getattr(options, flag)
        recorded[flag] = None if uri is None else absolute(uri)
    return recorded


def _answer_source(options: argparse.Namespace) -> AnswerSource | None:
    if options.pattern is not None:
        if options.pattern.startswith("'") and options.pattern.endswith("'"):
            warn("The pattern's quotes will be in every answer; in Windows' cmd, use double ones.")
        lists = _lists(options.list)
        for name in lists:
            if rf"\L<{name}>" not in options.pattern:
                warn(rf"The list {name} is not used: the pattern has no \L<{name}>.")
        return PatternSource(options.pattern, tuple(lists.items()))
    if options.list:
        raise InputError("--list goes with --pattern. A template names its own lists.")
    return None if options.lexicon is None else absolute(options.lexicon)


def _lists(values: Sequence[str]) -> dict[str, str]:
    uris: dict[str, str] = {}
    for value in values:
        name, _, uri = value.partition("=")
        if not name or not uri:
            raise InputError(f"--list takes NAME=URI, like month=months.txt, not {value!r}.")
        if name in uris:
            raise InputError(f"--list {name} is given twice.")
        uris[name] = absolute(uri)
    return uris
