import math
import random
import re
import warnings

import pytest

from hwr_core.errors import InputError
from hwr_core.lexicon.alphabet import Alphabet
from hwr_core.lexicon.lexicon import Lexicon
from hwr_core.lexicon.pattern import Pattern

ALPHABET = Alphabet("abcdefghijklmnopqrstuvwxyz0123456789 é.,-")
LISTS = {
    "surname": Lexicon(["de Vries", "Weiß"]),
    "given": Lexicon(["Anna", "Ann", "Jo"]),
    "russian": Lexicon(["Иван"]),
}
NAME = r"\L<surname>,? \L<given>( \L<given>)*"


@pytest.mark.parametrize(
    ("regex", "text", "spelling"),
    [
        (NAME, " DE  vries, anna jo", "de Vries, Anna Jo"),
        (NAME, "WEISS ANN", "Weiß Ann"),
        (NAME, "Weiß", None),
        (NAME, "de Vries Annajo", None),
        ("[A-Z][a-z]+", "sMITH", "Smith"),
        (".+", "Jo's Café", "Jo's Café"),
        (".+", " ", None),
        ("Straße", "STRASSE", "Straße"),
        ("Strasse", "Straße", "Strasse"),
        ("e\u0301{2}", "ÉE\u0301", "éé"),
        (r"(?i)^\$\d+(?:\.\d\d)?$", "$12.50", "$12.50"),
        (r"(?P<a>\x41)\u00e9\N{DIGIT ONE}", "aÉ1", "Aé1"),
        ("[^a]", "A", None),
        ("[]a]+?", "]a", "]a"),
        ("a{0}b|", "b", "b"),
    ],
)
def test_a_text_is_spelled_as_the_pattern_and_its_lists_spell_it(regex, text, spelling):
    assert Pattern(regex, LISTS).spelling(text) == spelling


@pytest.mark.parametrize(
    ("regex", "place", "cause"),
    [
        ("ab(cd", 3, "never closed"),
        ("ab)", 3, "closes no group"),
        ("a[0-9", 2, "never closed"),
        ("a[9-0]", 3, "bad character range"),
        ("[[:digit:]]", 1, "POSIX"),
        ("[a&&b]", 1, "backslash"),
        ("*a", 1, "nothing to repeat"),
        ("a**", 3, "nothing to repeat"),
        ("a++", 3, "possessive"),
        ("a{3,2}", 2, "least count"),
        ("a{1, 2}", 2, "no spaces"),
        ("$[0-9]+", 1, r"write \$"),
        ("(^a$)|b", 2, "outside all groups"),
        (r"(a)\1", 4, "back references"),
        ("(?P<a>a)(?P=a)", 9, "back references"),
        ("a(?=b)", 2, "look-ahead"),
        ("(?<!a)b", 1, "look-behind"),
        ("(?s).", 1, "flags"),
        (r"\bword", 1, r"\b is not supported"),
        ("a\\", 2, "ends in a backslash"),
        (r"\N{NO SUCH}", 1, "no such character"),
        (r"a\x00", 2, "can be written"),
        (r"\L{given}", 1, r"written \L<name>"),
        (r"a \L<givn>", 3, "did you mean given?"),
        ("a{1001}", 2, "limit of 1,000"),
        (".{301}", 2, "300 classes"),
        ("((){999}){999}", 10, "limit of 1,000"),
        ("a{999999999999999999}", 2, "limit of 1,000"),
        ("(" * 51, 51, "nested"),
        pytest.param("a" * 10_001, 10_001, "longer than", id="long"),
        ("[0\u20139]{5}", 3, "plain hyphen"),
    ],
)
def test_a_mistake_is_refused_with_its_place_and_cause(regex, place, cause):
    with pytest.raises(InputError) as refusal:
        Pattern(regex, LISTS)
    sentence, excerpt, pointer = str(refusal.value).splitlines()
    assert f"at character {place}," in sentence
    assert cause in sentence
    assert excerpt[pointer.index("^")] == regex[place - 1]


@pytest.mark.parametrize(
    ("regex", "cause"),
    [
        ("", "matches no answer"),
        ("a  b", "two spaces"),
        ("[0-9]+ ", "either end"),
        ("(a?){300}", "20,000 ways"),
        (r"(a?\$){400}", "20,000 ways"),
        ("[а-я]+", r"no symbols for \[а-я\]"),  # noqa: RUF001
        ("aж", "no symbols for ж"),
        (r"\L<russian>", "no symbols for the list russian"),
        (r"\$+", "nothing that the model can spell"),
    ],
)
def test_a_pattern_with_no_answers_or_too_many_links_is_refused(regex, cause):
    with pytest.raises(InputError, match=cause):
        Pattern(regex, LISTS).automaton(ALPHABET)


@pytest.mark.parametrize("regex", ["yes| no", "yes |no", "a (b)?", "a? b", "a b? c", "1 (a| b)"])
def test_a_space_that_rules_answers_out_is_noticed(regex):
    assert Pattern(regex).has_stray_space


@pytest.mark.parametrize(
    "regex", [NAME, ".{5}", ".+ .+", "a +b", " *a *", "a ?b? c", "a b? ?c", r"(\w+ ?)+", "(a )?b"]
)
def test_spaces_that_cost_no_answer_are_not_stray(regex):
    assert not Pattern(regex, LISTS).has_stray_space


def test_parts_that_cannot_be_spelled_are_named():
    pattern = Pattern(r"a|ж|[αβ]|\$\s.|ł|[a-zę@]+")
    assert pattern.unspellable(ALPHABET) == ("ж", "[αβ]", "ę", "@")


@pytest.mark.parametrize(
    ("regex", "size"),
    [("[0-9]{2,5}", 111_100), (r"\L<surname>,? \L<given>", 12), ("a", 1), (".+", 1e6)],
)
def test_the_size_is_the_number_of_answers_up_to_a_million(regex, size):
    assert Pattern(regex, LISTS).log_size == pytest.approx(math.log(size))


def test_the_checksum_covers_the_pattern_and_the_lists_that_it_uses():
    def checksum(regex, **lists):
        return Pattern(regex, {**LISTS, **lists}).checksum()

    assert checksum(NAME) == checksum(NAME, russian=Lexicon("a"))
    assert checksum(NAME) != checksum(NAME, given=Lexicon("a"))
    assert checksum(NAME) != checksum(NAME + "x")


TOKENS = [
    *"ab1é ..(())[]^$|??*+{},-\\<>:=!#\n\0\ud800жß\u0301",
    *["(?:", "(?P<n>", "(?", "[a-c]", "[^a]", "{2}", "{,3}", "{1,}", "{40}", "{0}", "{2,1}"],
    *[r"\d", r"\W", r"\S", r"\$", r"\1", r"\x4", r"\N{", r"\U00110000", r"\L<given>", r"\L<"],
]


def written_out(regex):
    def replacement(escape):
        return "(?:anna|ann|jo)" if escape.group() == r"\L<given>" else escape.group()

    return re.sub(r"\\L<given>|\\.", replacement, regex)


def fuzz(seed, count):
    """Random patterns are refused cleanly, or mean what they mean to Python.

    Returns how many were accepted.
    """
    rng = random.Random(seed)
    accepted = 0
    for _ in range(count):
        regex = "".join(rng.choices(TOKENS, k=rng.randint(1, 9)))
        try:
            pattern = Pattern(regex, LISTS)
            pattern.automaton(ALPHABET)
        except InputError:
            continue
        accepted += 1
        assert 0 <= pattern.log_size < math.inf
        if "\n" in regex or "\u0301" in regex or regex.count("(?P<n>") > 1:
            continue  # We take these as a space, as an accent, and as two groups.
        with warnings.catch_warnings(action="error"):
            python = re.compile(written_out(regex), re.IGNORECASE)
        for text in ["a", "B", "1", "é", "ab", "aa", "a1", "a b", "jo", "a$", "-,"]:
            assert bool(pattern.spelling(text)) == bool(python.fullmatch(text)), (regex, text)
    return accepted


def test_random_patterns_are_refused_cleanly_or_mean_what_they_mean_to_python():
    assert fuzz(seed=0, count=4000) > 400
