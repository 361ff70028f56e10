from unittest.mock import Mock

import apache_beam as beam
import pytest
from apache_beam.metrics import MetricsFilter
from apache_beam.runners.portability.fn_api_runner import FnApiRunner
from apache_beam.testing.util import assert_that, equal_to

import transforms
from hwr_core import InputError, engine
from hwr_core.io.output import Output
from hwr_core.io.storage import Storage
from schemas.results import Result
from schemas.words import Part
from tests.kit import TOWNS, WORDS, results_of
from transforms import Recognize
from transforms.batch import Batch
from transforms.write import write_results


def test_recognition_in_a_pipeline_of_ones_own(monkeypatch):
    load_system = Mock(wraps=engine.load_system)
    monkeypatch.setattr(engine, "load_system", load_system)
    elements = [
        *[("bytes", WORDS["Bergen"].read_bytes())] * 100,
        ("path", str(WORDS["Toledo"])),
        {"id": "row", "path": WORDS["Dresden"], "lexicon": ["Dresden!", "Lyon"]},
        ("broken", b"?"),
    ]
    expected = [("bytes", "Bergen")] * 100
    expected += [("path", "Toledo"), ("row", "Dresden!"), ("broken", "error")]
    pipeline = beam.Pipeline(FnApiRunner())
    recognize = Recognize(pattern=r"\L<town>( [0-9]{5})?", lists={"town": TOWNS})
    results = pipeline | beam.Create(elements) | recognize
    outcomes = results | beam.Map(lambda result: (result.id, result.prediction or result.status))
    assert_that(outcomes, equal_to(expected))
    counters = pipeline.run().metrics().query(MetricsFilter().with_namespace("hwr"))["counters"]
    counts = {counter.key.metric.name: counter.result for counter in counters}
    assert (counts["words_ok"], counts["words_error"]) == (102, 1)
    assert counts["score_ms"] > 0
    assert load_system.call_count == 1


def test_a_mistake_is_found_when_the_pipeline_is_built():
    with pytest.raises(InputError, match="does not exist"):
        Recognize("gone.txt")
    with pytest.raises(InputError, match="never closed"):
        Recognize(pattern="[0-9")


def test_a_retried_bundle_writes_nothing_twice(tmp_path):
    batch = Batch([Result("a", "blank")], Part(0, "", 0, 1))
    for _ in range(2):
        write_results(batch, Output(str(tmp_path), Storage()))
    assert len(results_of(tmp_path)) == 1


def test_the_public_names():
    assert transforms.__all__ == ["Recognize"]
