import itertools
from dataclasses import replace

import pytest

from hwr_core.errors import InputError, StoreError
from hwr_core.io import claim
from hwr_core.io.output import Output
from hwr_core.io.storage import Storage
from schemas.results import Result
from schemas.run import Job, ModelRecord, Run
from schemas.words import Part

PARTS = tuple(Part(index, "table", index, index + 1, "table") for index in range(3))
OLD = Job({"top_n": 1, "columns": {"id": "name"}}, {}, PARTS)
NEW = replace(OLD, identity={**OLD.identity, "top_n": 2})


def finished_output(folder):
    output = Output(str(folder), Storage())
    output.write_job(OLD)
    for part in PARTS:
        output.write_results(part, [Result("a", "blank")], ())
        output.write_records(part, output.results(part.index))
    output.write_run(Run("1", "sequence", (ModelRecord("", ""),), {}, 3, {}))
    return output


def fail_once(patch, method, failing_call):
    usual = getattr(Storage, method)
    calls = itertools.count()

    def failing(*arguments, **options):
        if next(calls) == failing_call:
            raise StoreError("503")
        return usual(*arguments, **options)

    patch.setattr(Storage, method, failing)


@pytest.mark.parametrize("method", ["list", "remove"])
def test_overwriting_that_is_cut_short_never_keeps_old_results_for_the_new_job(tmp_path, method):
    for failing_call in itertools.count():
        output = finished_output(tmp_path / str(failing_call))
        with pytest.MonkeyPatch.context() as patch:
            fail_once(patch, method, failing_call)
            try:
                claim.start_anew(output, NEW)
                break
            except StoreError:
                pass
        assert output.job() == OLD
        assert output.run_if_finished() is None or output.finished_parts() == [0, 1, 2]
    assert failing_call > 3
    assert output.job() == NEW
    assert output.job_files() == ["_job/job.json"]


def test_a_store_that_only_seems_to_remove_is_found_out(tmp_path, monkeypatch):
    output = finished_output(tmp_path)
    monkeypatch.setattr(Storage, "remove", lambda *_: None)
    with pytest.raises(StoreError, match="did not remove"):
        claim.start_anew(output, NEW)
    assert output.job() == OLD


def test_an_option_that_an_earlier_release_lacked_counts_only_when_it_is_set(tmp_path):
    output = finished_output(tmp_path)
    unset = {**OLD.identity, "later": None, "columns": {"id": "name", "later": None}}
    claim.check_same_job(output, OLD, replace(OLD, identity=unset))
    changed = replace(OLD, identity={**OLD.identity, "later": 0})
    for earlier, job in itertools.permutations([OLD, changed]):
        with pytest.raises(InputError, match="differs in its later;"):
            claim.check_same_job(output, earlier, job)
