import os

import pytest

from hwr_core.errors import InputError, InputWarning
from hwr_core.settings import PatternSource
from pipelines.answers import add_answer_options, answer_settings, recorded_answers
from pipelines.command import Parser, add_reading_options


def options_of(*arguments):
    parser = Parser("test", "")
    add_answer_options(parser)
    add_reading_options(parser)
    return parser.parse(arguments)


def test_lists_add_up_and_keep_their_absolute_paths():
    regex = r"\L<a> \L<b>"
    options = options_of("--pattern", regex, "--list", "a=a.txt", "--list", "b=year=1900/b.txt")
    first = os.path.abspath("a.txt")
    second = os.path.abspath("year=1900/b.txt")
    assert answer_settings(options).lexicon == PatternSource(regex, (("a", first), ("b", second)))
    assert recorded_answers(options)["list"] == [f"a={first}", f"b={second}"]


def test_quotes_that_the_shell_passed_on_are_named():
    with pytest.warns(InputWarning, match="quotes will be in every answer"):
        answer_settings(options_of("--pattern", "'[0-9]{5}'"))


def test_a_list_that_the_pattern_does_not_use_is_named():
    with pytest.warns(InputWarning, match="list town is not used"):
        answer_settings(options_of("--pattern", "L<town>", "--list", "town=towns.txt"))


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ([], "--pattern --template is required"),
        (["--lexicon", "a.txt", "--pattern", "x"], "not allowed with"),
        (["--lexicon", "a.txt", "--list", "a=a.txt"], "goes with --pattern"),
        (["--pattern", "x", "--list", "a.txt"], "NAME=URI"),
        (["--pattern", "x", "--list", "a=a.txt", "a=b.txt"], "given twice"),
    ],
)
def test_flags_that_do_not_go_together_are_refused(arguments, cause):
    with pytest.raises(InputError, match=cause):
        answer_settings(options_of(*arguments))
