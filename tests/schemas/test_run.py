import json
from dataclasses import replace

from schemas.run import Job, ModelRecord, Run
from schemas.words import Part

RUN = Run("1.0.0", "sequence", (ModelRecord("mine", "abc"),), {}, 3, {"ok": 3}, pages=2)
JOB = Job({"top_n": 3}, {"id": None}, (Part(0, "listing", 0, 3),), ("/scans",))


def test_a_field_that_is_not_known_is_passed_over():
    run = json.loads(RUN.to_json()) | {"later": 1}
    run["models"][0]["later"] = 1
    job = json.loads(JOB.to_json()) | {"later": 1}
    job["parts"][0]["later"] = 1
    assert Run.from_fields(run) == RUN
    assert Job.from_fields(job) == JOB


def test_a_missing_field_takes_its_default():
    run = json.loads(RUN.to_json())
    job = json.loads(JOB.to_json())
    del run["pages"], job["inputs"]
    assert Run.from_fields(run) == replace(RUN, pages=None)
    assert Job.from_fields(job) == replace(JOB, inputs=())
