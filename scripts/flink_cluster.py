"""Run the job on a Flink cluster on this machine: one job manager and two task managers, all on loopback.

    python scripts/flink_cluster.py [--kill_a_task_manager] --input ... --output ... --lexicon ...
    python scripts/flink_cluster.py --fetch

It needs Java 11 or 17, and Maven the first time, to fetch Flink and Beam's job server. The workers run a wheel of this
checkout, installed away from it. With --kill_a_task_manager, one is killed as soon as the first results are written.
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
from contextlib import ExitStack, suppress
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
POM = ROOT / "scripts/flink/pom.xml"
JOB_SERVER = POM.parent / "target/job-server.jar"
TASK_MANAGERS = 2

# Beam's jars include Google's client libraries, which must not go looking for a metadata server.
ENVIRONMENT = {**os.environ, "NO_GCE_CHECK": "true"}
JAVA_OPENS = [
    f"--add-opens=java.base/java.{package}=ALL-UNNAMED"
    for package in ("lang", "net", "io", "nio", "util", "util.concurrent", "time")
]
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
    **{
        f"taskmanager.memory.{part}.size": "256m"
        for part in ("task.heap", "framework.heap", "jvm-metaspace")
    },
    **{
        f"taskmanager.memory.{part}.size": "128m"
        for part in ("managed", "task.off-heap", "framework.off-heap")
    },
    **{
        f"taskmanager.memory.{part}.{end}": "64m"
        for part in ("network", "jvm-overhead")
        for end in ("min", "max")
    },
}


def fetch() -> None:
    if not JOB_SERVER.exists() or JOB_SERVER.stat().st_mtime < POM.stat().st_mtime:
        print(
            "Fetching Flink and Beam's job server with Maven; this is done once.", file=sys.stderr
        )
        subprocess.run(["mvn", "--batch-mode", "--quiet", "--file", POM, "package"], check=True)


def free_port() -> int:
    with socket.socket() as listener:
        listener.bind(("127.0.0.1", 0))
        return listener.getsockname()[1]


class Cluster(ExitStack):
    """Every process is stopped on leaving the `with` block. Their logs are in `folder`."""

    def __init__(self, folder: Path) -> None:
        super().__init__()
        self.folder, self.rest_port, self.pool_port = folder, free_port(), free_port()
        self.task_managers: list[subprocess.Popen] = []
        self._processes = 0

    def start(self) -> None:
        ports = {
            "rest.port": self.rest_port,
            "jobmanager.rpc.port": free_port(),
            "io.tmp.dirs": self.folder,
        }
        (self.folder / "config.yaml").write_text(
            "".join(f"{key}: {value}\n" for key, value in (SETTINGS | ports).items())
        )
        self._java(JOB_MANAGER)
        for _ in range(TASK_MANAGERS):
            self.add_task_manager()
        site = self.folder / "site-packages"
        subprocess.run(
            [
                sys.executable,
                "-m",
                "pip",
                "install",
                "--quiet",
                "--no-deps",
                "--target",
                site,
                self._wheel(),
            ],
            check=True,
        )
        pool = [
            sys.executable,
            "-m",
            "apache_beam.runners.worker.worker_pool_main",
            f"--service_port={self.pool_port}",
        ]
        self._spawn(
            pool,
            PYTHONPATH=str(site),
            PATH=os.pathsep.join([os.path.dirname(sys.executable), os.environ["PATH"]]),
        )
        deadline = time.monotonic() + 180
        while self.ask("overview").get("taskmanagers") != TASK_MANAGERS:
            if time.monotonic() > deadline or any(
                process.poll() is not None for process in self.task_managers
            ):
                raise SystemExit(f"Flink did not start:\n{self.logs()}")
            time.sleep(0.3)

    def add_task_manager(self) -> None:
        self.task_managers.append(self._java(TASK_MANAGER))

    def beam_options(self) -> list[str]:
        return [
            "--runner=FlinkRunner",
            f"--flink_master=localhost:{self.rest_port}",
            f"--flink_job_server_jar={JOB_SERVER}",
            f"--parallelism={TASK_MANAGERS}",
            "--environment_type=EXTERNAL",
            f"--environment_config=localhost:{self.pool_port}",
            *(f"--job_server_jvm_properties={option}" for option in JAVA_OPENS),
        ]

    def ask(self, path: str) -> dict:
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with (
            suppress(OSError),
            direct.open(f"http://localhost:{self.rest_port}/{path}", timeout=5) as answer,
        ):
            return json.load(answer)
        return {}

    def logs(self) -> str:
        return "\n".join(
            f"--- {log.name}\n{log.read_text()[-3000:]}"
            for log in sorted(self.folder.glob("*.log"))
        )

    def _wheel(self) -> Path:
        build = [sys.executable, "-m", "build", "--no-isolation", "--outdir", self.folder, ROOT]
        subprocess.run(build, check=True, capture_output=True)
        return next(self.folder.glob("*.whl"))

    def _java(self, main_class: str) -> subprocess.Popen:
        tuning = ["-Xmx768m", "-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC"]
        return self._spawn(
            [
                "java",
                *tuning,
                *JAVA_OPENS,
                "-cp",
                f"{JOB_SERVER.parent}/lib/*",
                main_class,
                "--configDir",
                self.folder,
            ]
        )

    def _spawn(self, command: list, **environment: str) -> subprocess.Popen:
        self._processes += 1
        with (self.folder / f"{self._processes}.log").open("w") as log:
            process = subprocess.Popen(
                command,
                cwd=self.folder,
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


def run_job(cluster: Cluster, arguments: list[str], output: Path | None) -> int:
    """With `output`, a task manager is killed once it holds a result, and a new one takes its place."""
    job = subprocess.Popen(
        [sys.executable, "-m", "pipelines.recognize", *arguments, *cluster.beam_options()],
        env=ENVIRONMENT,
    )
    cluster.callback(job.terminate)
    while output and job.poll() is None:
        if written := len(list(output.glob("results/*.parquet"))):
            _kill(cluster.task_managers.pop())
            print(f"Killed a task manager with {written} part(s) written.", file=sys.stderr)
            cluster.add_task_manager()
            break
        time.sleep(0.05)
    status = job.wait()
    for entry in cluster.ask("jobs").get("jobs", []):
        failures = (
            cluster.ask(f"jobs/{entry['id']}/exceptions")
            .get("exceptionHistory", {})
            .get("entries", [])
        )
        print(
            f"Flink reports the job {entry['status']}, after {len(failures)} failure(s).",
            file=sys.stderr,
        )
    return status


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument("--fetch", action="store_true", help="only fetch the jars")
    parser.add_argument("--kill_a_task_manager", action="store_true")
    parser.add_argument("--output")
    options, arguments = parser.parse_known_args()
    if not options.fetch and not options.output:
        parser.error("give the arguments of `hwr recognize`")
    fetch()
    if options.fetch:
        return 0
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(143))
    with tempfile.TemporaryDirectory() as folder, Cluster(Path(folder)) as cluster:
        cluster.start()
        watched = Path(options.output) if options.kill_a_task_manager else None
        status = run_job(cluster, [*arguments, "--output", options.output], watched)
        if status == 3:
            print(cluster.logs(), file=sys.stderr)
        return status


if __name__ == "__main__":
    sys.exit(main())
