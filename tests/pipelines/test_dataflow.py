"""The manual's Dataflow command, as far as it goes without Google: staged, installed and run."""

import importlib.metadata
import json
import os
import subprocess
import sysconfig
import venv
from pathlib import Path

import pyarrow.parquet as pq
import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from tests.kit import WORDS, build_wheel, recognize, recognize_arguments, run_python
from tests.stores import stocked

pytest_plugins = ["tests.stores"]

RUN_THE_STAGED_PIPELINE = """
import sys
from apache_beam.options.pipeline_options import PipelineOptions
from apache_beam.portability.api import beam_runner_api_pb2 as api
from apache_beam.portability.python_urns import EMBEDDED_PYTHON
from apache_beam.runners.portability.fn_api_runner import FnApiRunner
import hwr_core

assert hwr_core.__file__.startswith(sys.prefix), hwr_core.__file__
pipeline = api.Pipeline.FromString(open("pipeline.pb", "rb").read())
for environment in pipeline.components.environments.values():
    environment.urn = EMBEDDED_PYTHON
    environment.payload = b""
    del environment.dependencies[:]
FnApiRunner().run_via_runner_api(pipeline, PipelineOptions([]))
"""


class WorkerEnvironment:
    """A clean environment that has only Beam, like a Dataflow worker's container.

    A test may reach no package index. So what pip would fetch is linked from this environment
    beforehand, by the requirements that the packages state, and nothing else is.
    """

    def __init__(self, folder):
        venv.create(folder, symlinks=True)
        self.python = folder / "bin/python"
        self._site = Path(sysconfig.get_path("purelib", "venv", {"base": folder}))
        self._linked = set()
        self._link("apache-beam[gcp]")

    def boot(self, staged):
        """Install as Beam's boot program does: the requirements, then the packages, no extras."""
        if (staged / "requirements.txt").exists():
            for line in (staged / "requirements.txt").read_text().splitlines():
                self._link(line)
        for name in (staged / "extra_packages.txt").read_text().splitlines():
            install = ["-m", "pip", "--python", self.python, "install", "--no-index", "--no-deps"]
            done = run_python(*install, "--no-compile", "--force-reinstall", staged / name)
            assert done.returncode == 0, done.stderr
        (package,) = importlib.metadata.distributions(name="hwr", path=[str(self._site)])
        self._link_requirements(package, set())

    def _link(self, text):
        requirement = Requirement(text)
        distribution = importlib.metadata.distribution(requirement.name)
        key = (canonicalize_name(requirement.name), *sorted(requirement.extras))
        if key in self._linked:
            return
        self._linked.add(key)
        for file in distribution.files:
            link = self._site / file
            if file.parts[0] != ".." and not link.is_symlink():
                link.parent.mkdir(parents=True, exist_ok=True)
                link.symlink_to(file.locate())
        self._link_requirements(distribution, requirement.extras)

    def _link_requirements(self, distribution, extras):
        for text in distribution.requires or ():
            marker = Requirement(text).marker
            if marker is None or any(marker.evaluate({"extra": name}) for name in {"", *extras}):
                self._link(text)


def test_what_is_staged_runs_the_job_in_a_clean_environment(gs, tmp_path):
    pytest.importorskip("google.cloud.storage")
    store, folder, access = stocked("gs", gs, tmp_path)
    job = {"input": f"{folder}/words.csv", "lexicon": f"{folder}/towns.txt"}
    dataflow = [
        *("--runner=DataflowRunner", "--project=dummy", "--region=europe-west1", "--no_auth"),
        *(f"--temp_location={folder}/temp", f"--staging_location={folder}/staging"),
        *(f"--template_location={folder}/job.json", "--dataflow_endpoint=https://localhost"),
        f"--extra_package={build_wheel(tmp_path)}",
    ]
    arguments = recognize_arguments(f"{folder}/out", *access, *dataflow, **job)
    environment = os.environ | {"STORAGE_EMULATOR_HOST": gs["endpoint_url"]}
    done = run_python("-m", "pipelines.recognize", *arguments, env=environment)
    assert done.returncode == 0, done.stderr
    assert not store.exists(f"{folder}/out/run.json")

    staged = tmp_path / "staged"
    staged.mkdir()
    (pool,) = json.loads(store.cat_file(f"{folder}/job.json"))["environment"]["workerPools"]
    for name in [*(package["name"] for package in pool["packages"]), "pipeline.pb"]:
        (uri,) = (uri for uri in store.find(f"{folder}/staging") if uri.endswith(f"/{name}"))
        (staged / name).write_bytes(store.cat_file(uri))
    worker = WorkerEnvironment(tmp_path / "worker")
    worker.boot(staged)
    command = [worker.python, "-I", "-c", RUN_THE_STAGED_PIPELINE]
    done = subprocess.run(command, cwd=staged, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    results = pq.read_table(store.open(f"{folder}/out/results/part-000000.parquet"))
    assert results["status"].to_pylist() == ["ok"] * len(WORDS)

    assert recognize(f"{folder}/out", *access, **job) == 0
    assert store.exists(f"{folder}/out/run.json")
