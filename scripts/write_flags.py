"""Write docs/flags.md from the commands' own parsers: python -m scripts.write_flags"""

import argparse
import importlib
from collections.abc import Iterator
from pathlib import Path

from pipelines.__main__ import COMMANDS

PAGE = Path(__file__).resolve().parents[1] / "docs/flags.md"
_INTRODUCTION = """\
# Commands and flags

Each command also runs as `python -m pipelines.NAME`, and takes `--help` and `--version`. A URI is a
path or an address in an [object store](clusters.md#object-storage). A flag shown with `...` takes
several values, and may be repeated.

This page is written from the commands themselves by `python -m scripts.write_flags`, and a test
keeps it true.
"""
_TABLE_HEAD = "| Flag | Meaning |\n|---|---|"


def render() -> str:
    sections = (section for command in COMMANDS for section in _sections(command))
    return _INTRODUCTION + "".join(f"\n{section}\n" for section in sections)


def _sections(command: str) -> Iterator[str]:
    parser = importlib.import_module(f"pipelines.{command}").make_parser()
    yield f"## hwr {command}"
    yield " ".join(f"{parser.description} {parser.epilog or ''}".split())

    # argparse's first two groups are the positional arguments and the flags outside any group.
    positional, ungrouped, *groups = parser._action_groups
    yield _table([*positional._group_actions, *ungrouped._group_actions])
    for group in groups:
        yield f"{group.title[0].upper()}{group.title[1:]}:"
        if group.description:
            yield group.description
        yield _table(group._group_actions)


def _table(actions: list[argparse.Action]) -> str:
    rows = [_TABLE_HEAD]
    for action in actions:
        if action.dest in ("help", "version") or action.help == argparse.SUPPRESS:
            continue
        meaning = (action.help or "") % vars(action)
        if action.required:
            meaning += " (required)"
        rows.append(f"| `{_usage(action)}` | {_as_text(meaning)} |")
    return "\n".join(rows)


def _usage(action: argparse.Action) -> str:
    words = list(action.option_strings)
    if action.nargs != 0:
        words.append(str(action.metavar or action.dest.upper()))
    if action.nargs in ("+", "*"):
        words.append("...")
    return " ".join(words).replace("|", r"\|")


def _as_text(words: str) -> str:
    """`words` with the signs escaped that Markdown would act on in a table."""
    return "".join(f"\\{char}" if char in "\\|*<$" else char for char in words)


if __name__ == "__main__":
    PAGE.write_text(render(), encoding="utf-8")
