from importlib.metadata import version
from pathlib import Path

from apache_beam.options.pipeline_options import PipelineOptions, SetupOptions

from hwr_core.settings import PatternSource, Settings
from pipelines.runtime.dataflow import staging_extras
from pipelines.runtime.job import _files_named
from schemas.template import Field, Template
from tests.kit import needs

pytestmark = [needs("gcsfs"), needs("s3fs")]


def test_the_users_own_requirements_are_kept(tmp_path):
    (tmp_path / "own.txt").write_text("their-plugin==2")
    options = PipelineOptions([f"--requirements_file={tmp_path}/own.txt"])
    with staging_extras(options, {"s3"}):
        staged = Path(options.view_as(SetupOptions).requirements_file).read_text().split()
    assert staged == ["their-plugin==2", f"gcsfs=={version('gcsfs')}", f"s3fs=={version('s3fs')}"]
    assert (tmp_path / "own.txt").read_text() == "their-plugin==2"


def test_nothing_is_added_to_an_image_of_the_users_own():
    options = PipelineOptions(["--sdk_container_image=their-image"])
    with staging_extras(options, {"s3"}):
        assert options.view_as(SetupOptions).requirements_file is None


def test_the_files_of_a_pattern_and_of_a_template_count_towards_the_extras():
    pattern = PatternSource(r"\L<month>", (("month", "months.txt"),))
    assert _files_named(Settings(lexicon=pattern)) == ["months.txt"]

    town = Field("town", (0, 0, 10, 10), "towns.txt")
    template = Template("blank.png", fields=(town,), lists=pattern.lists)
    named = _files_named(Settings(template=template, labels="labels.csv"))
    assert sorted(named) == ["blank.png", "labels.csv", "months.txt", "towns.txt"]
