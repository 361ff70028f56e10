"""Run the job on a Flink cluster on this machine: a job manager and two task managers on loopback.

    python scripts/flink_cluster.py [--kill_a_task_manager] --input ... --output ... --lexicon ...
    python scripts/flink_cluster.py --fetch

It needs Java 11 or 17, and Maven the first time, to fetch Flink and Beam's job server. The workers
run a wheel of this checkout, installed away from it.
"""

import argparse
import json
import os
import signal
import socket
import subprocess
import sys
import tempfile
import time
import urllib.request
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[1]
POM = ROOT / "scripts/flink/pom.xml"
JOB_SERVER = POM.parent / "target/job-server.jar"
TASK_MANAGERS = 2
START_SECONDS = 300
JOB_FAILED = 3

# Beam's jars include Google's client libraries, which must not go looking for a metadata server.
ENVIRONMENT = {**os.environ, "NO_GCE_CHECK": "true"}
JAVA_OPENS = [
    f"--add-opens=java.base/java.{package}=ALL-UNNAMED"
    for package in ("lang", "net", "io", "nio", "util", "util.concurrent", "time")
]
JAVA_TUNING = ["-Xmx768m", "-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC"]
JOB_MANAGER = "org.apache.flink.runtime.entrypoint.StandaloneSessionClusterEntrypoint"
TASK_MANAGER = "org.apache.flink.runtime.taskexecutor.TaskManagerRunner"

SETTINGS = {
    "jobmanager.rpc.address": "localhost",
    "jobmanager.bind-host": "localhost",
    "rest.address": "localhost",
    "rest.bind-address": "localhost",
    "taskmanager.host": "localhost",
    "taskmanager.bind-host": "localhost",
    "taskmanager.numberOfTaskSlots": 1,
    # Without a restart strategy, a batch job fails with the first task manager that it loses.
    "restart-strategy.type": "fixed-delay",
    "restart-strategy.fixed-delay.attempts": 10,
    "restart-strategy.fixed-delay.delay": "2s",
    "heartbeat.interval": 2000,
    "heartbeat.timeout": 30000,
    # Flink's start scripts would work these out from the size of the process.
    "taskmanager.cpu.cores": 1,
    "taskmanager.memory.task.heap.size": "256m",
    "taskmanager.memory.framework.heap.size": "256m",
    "taskmanager.memory.jvm-metaspace.size": "256m",
    "taskmanager.memory.managed.size": "128m",
    "taskmanager.memory.task.off-heap.size": "128m",
    "taskmanager.memory.framework.off-heap.size": "128m",
    "taskmanager.memory.network.min": "64m",
    "taskmanager.memory.network.max": "64m",
    "taskmanager.memory.jvm-overhead.min": "64m",
    "taskmanager.memory.jvm-overhead.max": "64m",
}


def fetch() -> None:
    if JOB_SERVER.exists() and JOB_SERVER.stat().st_mtime >= POM.stat().st_mtime:
        return
    say("Fetching Flink and Beam's job server with Maven; this is done once.")
    subprocess.run(["mvn", "--batch-mode", "--quiet", "--file", POM, "package"], check=True)


def say(line: str) -> None:
    print(line, file=sys.stderr, flush=True)


def free_port() -> int:
    with socket.socket() as listener:
        listener.bind(("127.0.0.1", 0))
        return listener.getsockname()[1]


class Cluster(ExitStack):
    """Every process is stopped on leaving the `with` block. Their logs are in `folder`."""

    def __init__(self, folder: Path) -> None:
        super().__init__()
        self._folder = folder
        self._rest_port = free_port()
        self._pool_port = free_port()
        self._task_managers: list[subprocess.Popen] = []
        self._process_count = 0

    def start(self) -> None:
        settings = {
            **SETTINGS,
            "rest.port": self._rest_port,
            "jobmanager.rpc.port": free_port(),
            "io.tmp.dirs": self._folder,
        }
        lines = (f"{key}: {value}\n" for key, value in settings.items())
        (self._folder / "config.yaml").write_text("".join(lines))
        self._start_java(JOB_MANAGER)
        self._task_managers = [self._start_java(TASK_MANAGER) for _ in range(TASK_MANAGERS)]
        self._start_worker_pool()

        deadline = time.monotonic() + START_SECONDS
        while self.ask("overview").get("taskmanagers") != TASK_MANAGERS:
            has_died = any(process.poll() is not None for process in self._task_managers)
            if has_died or time.monotonic() > deadline:
                raise SystemExit(f"Flink did not start:\n{self.logs()}")
            time.sleep(0.3)

    def beam_options(self) -> list[str]:
        return [
            "--runner=FlinkRunner",
            f"--flink_master=localhost:{self._rest_port}",
            f"--flink_job_server_jar={JOB_SERVER}",
            f"--parallelism={TASK_MANAGERS}",
            "--environment_type=EXTERNAL",
            f"--environment_config=localhost:{self._pool_port}",
            *(f"--job_server_jvm_properties={option}" for option in JAVA_OPENS + JAVA_TUNING),
        ]

    def submit(self, arguments: Sequence[str], **options: Any) -> subprocess.Popen:
        """Start `hwr recognize` on this cluster. `options` are those of `subprocess.Popen`."""
        command = [sys.executable, "-m", "pipelines.recognize", *arguments, *self.beam_options()]
        job = subprocess.Popen(command, env=ENVIRONMENT, **options)
        self.callback(job.wait)
        self.callback(job.terminate)
        return job

    def replace_a_task_manager_midway(self, job: subprocess.Popen, output: Path) -> None:
        """Kill a task manager as soon as `output` holds a result, and start another."""
        while job.poll() is None:
            if written := len(list(output.glob("results/*.parquet"))):
                _kill(self._task_managers.pop())
                say(f"Killed a task manager with {written} part(s) written.")
                self._task_managers.append(self._start_java(TASK_MANAGER))
                return
            time.sleep(0.05)

    def state(self, job_id: str) -> str:
        return self.ask(f"jobs/{job_id}")["state"]

    def failures(self, job_id: str) -> int:
        return len(self.ask(f"jobs/{job_id}/exceptions")["exceptionHistory"]["entries"])

    def ask(self, path: str) -> dict:
        """The answer of Flink's REST interface, which is empty while that is not up."""
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        address = f"http://localhost:{self._rest_port}/{path}"
        with suppress(OSError), opener.open(address, timeout=30) as answer:
            return json.load(answer)
        return {}

    def logs(self) -> str:
        logs = sorted(self._folder.glob("*.log"))
        return "\n".join(f"--- {log.name}\n{log.read_text()[-3000:]}" for log in logs)

    def _start_worker_pool(self) -> None:
        build = [sys.executable, "-m", "build", "--no-isolation", "--outdir", self._folder, ROOT]
        subprocess.run(build, check=True, capture_output=True)
        wheel = next(self._folder.glob("*.whl"))
        site = self._folder / "site-packages"
        install = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "--no-index"]
        subprocess.run([*install, "--target", site, wheel], check=True)

        pool = [sys.executable, "-m", "apache_beam.runners.worker.worker_pool_main"]
        # The pool starts its workers with the first `python` that it finds.
        path = os.pathsep.join([os.path.dirname(sys.executable), os.environ["PATH"]])
        self._spawn([*pool, f"--service_port={self._pool_port}"], PYTHONPATH=str(site), PATH=path)

    def _start_java(self, main_class: str) -> subprocess.Popen:
        java = ["java", *JAVA_TUNING, *JAVA_OPENS, "-cp", f"{JOB_SERVER.parent}/lib/*"]
        return self._spawn([*java, main_class, "--configDir", self._folder])

    def _spawn(self, command: list, **environment: str) -> subprocess.Popen:
        self._process_count += 1
        with (self._folder / f"{self._process_count}.log").open("w") as log:
            process = subprocess.Popen(
                command,
                cwd=self._folder,
                env=ENVIRONMENT | environment,
                stdout=log,
                stderr=log,
                start_new_session=True,
            )
        self.callback(_kill, process)
        return process


def _kill(process: subprocess.Popen) -> None:
    with suppress(ProcessLookupError):
        os.killpg(process.pid, signal.SIGKILL)
    process.wait()


def run_job(cluster: Cluster, arguments: Sequence[str], output: str, *, kill: bool) -> int:
    job = cluster.submit([*arguments, "--output", output])
    if kill:
        cluster.replace_a_task_manager_midway(job, Path(output))
    status = job.wait()
    for entry in cluster.ask("jobs").get("jobs", []):
        failures = cluster.failures(entry["id"])
        say(f"Flink reports the job {entry['status']}, after {failures} failure(s).")
    if status == JOB_FAILED:
        say(cluster.logs())
    return status


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument("--fetch", action="store_true", help="only fetch the jars")
    parser.add_argument(
        "--kill_a_task_manager", action="store_true", help="once the first results are written"
    )
    parser.add_argument("--output")
    options, arguments = parser.parse_known_args()
    if not options.fetch and not options.output:
        parser.error("give the arguments of `hwr recognize`")
    fetch()
    if options.fetch:
        return 0
    # Leave through the `with` block, which stops the cluster.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(128 + signal.SIGTERM))
    with tempfile.TemporaryDirectory() as folder, Cluster(Path(folder)) as cluster:
        cluster.start()
        return run_job(cluster, arguments, options.output, kill=options.kill_a_task_manager)


if __name__ == "__main__":
    sys.exit(main())
