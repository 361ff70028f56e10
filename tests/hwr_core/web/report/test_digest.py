"""The digest: what it counts, that it merges in any order, and that it stays small."""

import random
from collections import Counter

from hwr_core.web.report import commonest
from hwr_core.web.report.commonest import Commonest
from hwr_core.web.report.digest import GALLERY_SIZE, Digest, ErrorCause, merge_digests
from schemas.results import Candidate, Result, results_table


def digest_of(*results, part=0):
    return Digest.of(part, results_table(results))


def answer(text, confidence, **columns):
    return Result("w", "ok", None, text, confidence, candidates=(Candidate(text, 0),), **columns)


def random_part(rng, words=200):
    results = []
    for number in range(words):
        cell = {"source": f"scan{number // 10}", "page": 1, "field": rng.choice("ab")}
        if rng.random() < 0.1:
            error = f"The image has {rng.randrange(999)} pixels."
            results.append(Result(f"{rng.random()}", "error", error))
        else:
            truth = rng.choice("xyz")
            known = {"truth": truth, "truth_rank": 1 if truth == "x" else None}
            results.append(answer("x", rng.random(), transcription=truth, **known, **cell))
    return results


def test_any_order_and_grouping_of_parts_gives_the_same_stored_digest():
    rng = random.Random(0)
    parts = [digest_of(*random_part(rng), part=part) for part in range(6)]
    whole = merge_digests(parts)
    rng.shuffle(parts)
    regrouped = merge_digests([merge_digests(parts[:2]), Digest(), merge_digests(parts[2:])])
    assert regrouped.to_json() == whole.to_json()
    assert Digest.from_json(whole.to_json()) == whole


def test_the_galleries_hold_the_extremes_of_the_whole_run():
    rng = random.Random(1)
    parts = [random_part(rng) for _ in range(3)]
    digest = merge_digests(digest_of(*results, part=part) for part, results in enumerate(parts))
    answers = [result for results in parts for result in results if result.status == "ok"]
    answers.sort(key=lambda result: result.confidence)
    wrong = [result for result in reversed(answers) if result.truth != "x"]
    assert [parts[part][row] for _, part, row in digest.doubtful] == answers[:GALLERY_SIZE]
    assert [parts[part][row] for _, part, row in digest.mistaken] == wrong[:GALLERY_SIZE]
    assert len({(part, parts[part][row].source) for _, part, row in digest.pages}) == GALLERY_SIZE


def test_errors_that_differ_only_in_paths_and_numbers_have_one_cause():
    digest = digest_of(
        Result("b", "error", "/scans/b.png does not exist."),
        Result("a", "error", "/scans/a.png does not exist."),
        Result("c", "error", "The file is empty."),
    )
    assert digest.commonest_errors(1) == [ErrorCause(2, "a", "/scans/a.png does not exist.")]


def test_cells_are_counted_by_field():
    digest = digest_of(
        answer("1", 0.95, field="day", table="births", truth="1", truth_rank=1),
        answer("2", 0.85, field="day", table="births", truth="3"),
        Result("w", "no_match", field="day", table="births"),
        Result("w", "blank", field="day"),
        Result("page", "error", "The page does not fit."),
    )
    assert digest.fields == {
        "births/day": {"all": 3, "doubtful": 2, "truths": 2, "right": 1},
        "day": {"all": 1, "blank": 1},
    }


def test_only_a_transcription_that_beats_every_entry_is_unlisted():
    digest = digest_of(
        answer("Lyon", 0.01, transcription="dijon"),
        Result("w", "no_match", transcription="dijon"),
        answer("Lyon", 0.95, transcription="lyom"),
        answer("Saint-Étienne", 0.3, transcription="saint etienne"),
        answer("Lyon", 0.01, transcription="."),
    )
    assert digest.unlisted.top(9) == [(("", "dijon"), 2)]


def test_past_its_capacity_a_count_is_low_by_no_more_than_it_says(monkeypatch):
    monkeypatch.setattr(commonest, "CAPACITY", 20)
    rng = random.Random(2)
    # The common key is rare in each part, and comes only after the summary is full.
    parts = [[(str(rng.randrange(500)),) for _ in range(15)] for _ in range(300)]
    for keys in parts[50:]:
        keys.append(("common",))
    summary = sum(map(Commonest.of, parts), Commonest())
    true = Counter(key for keys in parts for key in keys)
    assert len(summary.counts) <= 20
    assert 0 < summary.undercount < true.total() / 20
    assert summary.top(1)[0][0] == ("common",)
    for key, count in true.items():
        assert 0 <= count - summary.counts.get(key, 0) <= summary.undercount
