import apache_beam as beam

from hwr_core.io.output import Output
from hwr_core.io.storage import Storage
from schemas.run import Job
from schemas.words import Part
from transforms.read import keyed_parts


def test_keys_keep_the_parts_in_order_when_sorted_by_their_bytes_as_flink_does(tmp_path):
    output = Output(str(tmp_path), Storage())
    output.write_job(Job({}, {}, tuple(Part(index, "t", 0, 1, "t") for index in range(1100))))
    keys = [key for key, _ in keyed_parts(None, output)]
    coder = beam.coders.registry.get_coder(type(keys[0]))
    assert len(set(keys)) == 1100
    assert sorted(keys, key=coder.encode) == keys
