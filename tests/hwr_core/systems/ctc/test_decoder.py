import itertools
import re
from collections import defaultdict
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from hwr_core.errors import InputError
from hwr_core.lexicon.alphabet import Alphabet
from hwr_core.lexicon.lexicon import Lexicon
from hwr_core.lexicon.pattern import Pattern
from hwr_core.systems.ctc.decoder import CtcDecoder, Leniency

STRICT = Leniency(skip_opening=0, stray_mark=0, missing_mark=0, other_accent=0, floor=1e-30)


def decoder_for(symbols, leniency=None, bonus=0.0):
    return CtcDecoder(Alphabet(symbols), np.full(len(symbols), bonus), leniency)


def spiky_outputs(decoder, path, sureness=0.999):
    """Outputs that spell `path`, in which `_` is the blank."""
    symbols = "_" + decoder.alphabet.symbols
    outputs = np.full((len(path), len(symbols)), (1 - sureness) / (len(symbols) - 1))
    outputs[np.arange(len(path)), [symbols.index(symbol) for symbol in path]] = sureness
    return outputs


def spiky(decoder, path, sureness=0.999):
    return decoder.frames(spiky_outputs(decoder, path, sureness))


def random_frames(decoder, count, seed):
    outputs = 1 + len(decoder.alphabet.symbols)
    return decoder.frames(np.random.default_rng(seed).dirichlet(np.ones(outputs), count))


def score(decoder, frames, text, **options):
    return decoder.score(frames, text, Lexicon([text]), **options)


def scores_by_text(decoding):
    return dict(zip(decoding.texts, decoding.scores, strict=True))


def sums_over_paths(outputs, symbols):
    """The probability of each text by the definition of CTC: the slow and obvious way."""
    totals = defaultdict(float)
    frames, rows = outputs.shape
    for path in itertools.product(range(rows), repeat=frames):
        text = "".join(symbols[row - 1] for row, _ in itertools.groupby(path) if row)
        totals[text] += outputs[range(frames), path].prod(dtype=float)
    del totals[""]
    return totals


@pytest.mark.parametrize("seed", range(3))
def test_scores_are_the_sum_over_all_paths(seed):
    decoder = decoder_for("abc", STRICT, bonus=1.0)
    frames = random_frames(decoder, 5, seed)
    plain = {text: np.log(total) for text, total in sums_over_paths(frames.outputs, "abc").items()}
    with_bonus = {text: value + len(text) for text, value in plain.items()}

    listed = decoder.search(frames, Lexicon([*plain, "aaaa", "abcabc"]), 1000)
    free = decoder.search(frames, Pattern(".+"), 1000)

    assert scores_by_text(listed) == pytest.approx(with_bonus, abs=1e-4)
    assert scores_by_text(free) == pytest.approx(plain, abs=1e-4)
    best_score = listed.scores[0]
    assert decoder.shortfall(frames, "ab") >= best_score - with_bonus["ab"] - 1e-4
    assert free.free_text.withheld_bonus == pytest.approx(len(free.texts[0]), abs=1e-4)


def misspellings(text):
    """Each way of swapping neighbours in `text`, with its number of swaps."""
    if len(text) < 2:
        return [(text, 0)]
    kept = [(text[0] + rest, swaps) for rest, swaps in misspellings(text[1:])]
    if text[0] == text[1]:
        return kept
    return kept + [(text[1] + text[0] + rest, swaps + 1) for rest, swaps in misspellings(text[2:])]


@pytest.mark.parametrize("text", ["a", "ab", "aab", "abab", "abcab", "abbca"])
def test_a_misspelled_entry_is_the_sum_over_its_swaps(text):
    decoder = decoder_for("abc", replace(STRICT, swap=0.3), bonus=0.5)
    frames = random_frames(decoder, 9, seed=0)
    total = sum(
        0.3**swaps * np.exp(score(decoder, frames, written))
        for written, swaps in misspellings(text)
    )
    assert score(decoder, frames, text, misspelled=True) == pytest.approx(np.log(total))


def test_entries_are_found_whose_spellings_sort_otherwise_than_they_do():
    decoder = decoder_for("abc")
    spellable = ["a-b-c", "a-c", "a.b", "a", "ab", "abc", "b", "áb", "á", "ábc"]
    frames = spiky(decoder, "a_b_c_", 0.7)
    found = decoder.search(frames, Lexicon([*spellable, "ж"]), 20)
    expected = {entry: score(decoder, frames, entry) for entry in spellable}
    assert scores_by_text(found) == pytest.approx(expected)
    assert found.texts[:3] == ("abc", "ábc", "a-b-c")  # Nothing shows that hyphens were written.


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("regex", [None, r"\L<x>", r"\L<x>[a-c]?", r"(\L<x> )+a"])
def test_pruning_finds_the_best_of_a_search_with_room_for_all(regex, weighted):
    rng = np.random.default_rng(0)
    decoder = decoder_for("abcdefgh ", bonus=1.0)
    entries = ["".join(rng.choice(list("abcdefgh"), rng.integers(3, 7))) for _ in range(600)]
    weights = np.exp(rng.normal(0, 3, len(entries))).tolist() if weighted else None
    lexicon = Lexicon(entries, weights)
    answers = Pattern(regex, {"x": lexicon}) if regex else lexicon
    for _ in range(8):
        frames = decoder.frames(rng.dirichlet([0.5, *[0.04] * 9], 8))
        found = decoder.search(frames, answers, 10)
        everything = decoder.search(frames, answers, 3000)
        assert len(found.texts) == 10 < len(everything.texts) < 3000
        assert found.texts[0] == everything.texts[0]
        exact = [decoder.score(frames, text, answers) for text in found.texts]
        assert found.scores == pytest.approx(exact)


WORDS = Lexicon(["a", "ab", "b a", "bb1"], [1, 2, 3, 4])
ATOMS = ["a", "b", "1", " ", ".", r"\d", "[ab]", "[^a]", r"\W", r"\L<word>"]
REPEATS = ["?", "*", "+", "{2}", "{1,2}", "{,2}", "{2,}", "{0,5}", "+?"]
regexes = st.recursive(
    st.sampled_from(ATOMS),
    lambda parts: st.one_of(
        st.builds("{}{}".format, parts, parts),
        st.builds("({}|{})".format, parts, parts),
        st.builds("({}){}".format, parts, st.sampled_from(REPEATS)),
    ),
    max_leaves=6,
)
SHORT_TEXTS = [
    text
    for length in range(1, 6)
    for text in map("".join, itertools.product("ab1 ", repeat=length))
    if text == " ".join(text.split())
]


@settings(max_examples=120)
@given(regexes, st.integers(0, 100))
def test_the_search_equals_scoring_every_text_that_python_matches(regex, seed):
    written_out = re.compile(regex.replace(r"\L<word>", f"({'|'.join(WORDS.entries)})"))
    accepted = list(filter(written_out.fullmatch, SHORT_TEXTS))
    decoder = decoder_for("ab1 ", bonus=1.0)
    frames = random_frames(decoder, 5, seed)
    try:
        pattern = Pattern(regex, {"word": WORDS})
        found = decoder.search(frames, pattern, 1000)
    except InputError as error:
        assume("limit" not in str(error) and "ways" not in str(error))
        assert not accepted
        return

    scores = {text: decoder.score(frames, text, pattern) for text in accepted}
    fitting = {text: value for text, value in scores.items() if value > -np.inf}
    assert scores_by_text(found) == pytest.approx(fitting)
    assert decoder.search(frames, pattern, 1).texts == found.texts[:1]
    assert [text for text in SHORT_TEXTS[::5] if pattern.spelling(text)] == [
        text for text in SHORT_TEXTS[::5] if written_out.fullmatch(text)
    ]


@pytest.mark.parametrize(
    ("regex", "entries"),
    [
        ("[AB]{1,2}", ["A", "B", "AA", "AB", "BA", "BB"]),
        (r"\$?(Ab|Áb)ß", ["Abß", "Ábß", "$Abß", "$Ábß"]),
        ("a ?b?", ["a", "ab", "a b"]),
        (r"a[*$]b\*?", ["a*b", "a$b", "a*b*", "a$b*"]),
        (r"(a|ą)\L<x>s", [a + b + "s" for a in "aą" for b in ("Ab", "Áb")]),
    ],
)
def test_a_closed_pattern_scores_as_its_written_out_lexicon(regex, entries):
    decoder = decoder_for("abs -", bonus=1.0)
    frames = random_frames(decoder, 8, seed=0)
    pattern = Pattern(regex, {"x": Lexicon(["Ab", "Áb"])})
    found = decoder.search(frames, pattern, 20)
    expected = decoder.search(frames, Lexicon(entries), 20)
    assert found.texts == expected.texts
    assert found.scores == pytest.approx(expected.scores)


def test_lists_keep_their_weights():
    decoder = decoder_for("ab ")
    frames = decoder.frames(np.array([[0, 0.5, 0.5, 0], [0, 0, 0, 1], [0, 0.5, 0.5, 0]]))
    lists = {"x": Lexicon("ab", [1, 3]), "y": Lexicon("ab", [4, 1])}
    found = decoder.search(frames, Pattern(r"\L<x> \L<y>", lists), 10)
    assert found.texts == ("b a", "a a", "b b", "a b")
    assert np.exp(found.log_priors) == pytest.approx([1.5 * 1.6, 0.5 * 1.6, 1.5 * 0.4, 0.5 * 0.4])


@pytest.mark.parametrize("regex", [".+", "[ab]{1,9}", "a(a|b)*", r"\L<x>+", r"[ab]+(\.[ab]{2})?"])
def test_the_bonus_makes_up_no_symbols_where_the_length_is_open(regex):
    decoder = decoder_for("ab.", bonus=3.5)
    outputs = spiky_outputs(decoder, "a___b_a_b_")
    outputs[-1] = [0.9, 0.1, 0, 0]
    frames = decoder.frames(outputs)
    assert decoder.search(frames, Lexicon(["abab", "ababa"]), 1).texts == ("ababa",)
    assert decoder.search(frames, Pattern(regex, {"x": Lexicon("ab")}), 1).texts == ("abab",)


def test_an_ambiguous_pattern_still_gives_as_many_answers_as_are_asked_for():
    decoder = decoder_for("abc")
    frames = spiky(decoder, "a_b_c_a_b_c_a_b_c_", 0.9)
    found = decoder.search(frames, Pattern(r"(\w+){1,9}"), 10)
    assert found.texts[0] == "abcabcabc"
    assert len(set(found.texts)) == 10


def test_the_bonuses_of_a_very_long_line_do_not_overflow():
    decoder = decoder_for("ab", bonus=3.5)
    frames = spiky(decoder, "a_b_" * 200, 1 - 1e-7)
    found = decoder.search(frames, Pattern(".+"), 10)
    assert found.texts[0] == "ab" * 200
    assert found.free_text.withheld_bonus == pytest.approx(400 * 3.5)
    assert decoder.shortfall(frames, found.texts[0]) < 0.1
    listed = decoder.search(frames, Pattern(r"\L<x>+", {"x": Lexicon(["ab" * 10])}), 10)
    assert np.isfinite(listed.scores).all()


def test_marks_do_not_count_towards_the_shortfall_and_digits_do():
    decoder = decoder_for("12.-", bonus=1.5)
    frames = spiky(decoder, "1_._2_2_._-_", 1 - 1e-6)
    assert decoder.shortfall(frames, "122") < 0.1
    assert decoder.shortfall(frames, "12-2") < 0.1
    assert decoder.shortfall(frames, "12") > 5


def test_clutter_beside_the_word_is_passed_over_at_a_cost():
    decoder = decoder_for("abcxyz")
    clean, before, within = (
        score(decoder, spiky(decoder, path, 1 - 1e-7), "abc")
        for path in ("_a_b_c_", "xyz_a_b_c_", "_a_xyz_b_c_")
    )
    assert clean == pytest.approx(0, abs=0.01)
    assert before == pytest.approx(np.log(Leniency.skip_opening * Leniency.skip_frame**3), abs=0.1)
    assert within < 2 * before


@pytest.mark.parametrize(
    ("ink", "entry"),
    [("s_a_o_", "são"), ("s_ã_o_", "sao"), ("s_a__o_", "sa. o"), ("s_a.o_", "sao")],
)
def test_an_accent_or_mark_costs_less_than_a_letter(ink, entry):
    decoder = decoder_for("aãosx. ")
    frames = spiky(decoder, ink, 1 - 1e-6)
    assert 0 > score(decoder, frames, entry) > score(decoder, frames, "sxo")


def test_symbols_are_found_at_their_spikes():
    decoder = decoder_for("ab")
    path = decoder.align(spiky(decoder, "_____a___bb__b______"), "abb")
    assert path.centres.tolist() == [5.5, 10, 13.5]
    assert path.peaks == pytest.approx(0.999, abs=1e-3)
    assert decoder.align(spiky(decoder, "ab"), "abab") is None


def test_a_path_counts_the_letters_that_it_skips():
    decoder = decoder_for("abxy.")
    path = decoder.align(spiky(decoder, "xx_y.a_b_y_.", 1 - 1e-6), "ab")
    assert (path.skipped_before, path.skipped_after) == pytest.approx((2, 1), abs=1e-3)


def test_a_transcription_is_the_likeliest_output_of_each_frame():
    decoder = decoder_for("ab ")
    assert decoder.transcribe(spiky(decoder, " aa_a _ b_ ")) == "aa b"
    assert decoder.transcribe(spiky(decoder, "___")) == ""


@pytest.mark.parametrize(
    ("path", "text", "share"), [("a_b", "ab", 0), ("a_b_c_c", "abcc", 0.5), ("c_a", "ca", 1)]
)
def test_only_the_symbols_outside_a_list_count_as_free_text(path, text, share):
    decoder = decoder_for("abc", bonus=1.0)
    pattern = Pattern(r"\L<w>c*|c[a-c]+", {"w": Lexicon(["ab"])})
    found = decoder.search(spiky(decoder, path), pattern, 3)
    assert (found.texts[0], found.free_text.share) == (text, share)
    assert found.free_text.withheld_bonus == pytest.approx(share * len(text), abs=0.05)


def test_an_optional_sign_that_the_network_lacks_is_not_made_up():
    decoder = decoder_for("14")
    found = decoder.search(spiky(decoder, "1_4"), Pattern(r"\$?[14]{2}"), 2)
    assert found.texts == ("14", "$14")
