"""The lines that the command prints when a job has finished."""

from hwr_core.io.output import Output
from hwr_core.web.report.digest import load_digest
from pipelines.runtime.progress import Progress, per_second
from schemas.run import Run

_SHOWN_RANKS = (1, 2, 3, 5, 10)


def summary(run: Run, output: Output, progress: Progress, folder: str) -> str:
    """`folder` is the output as the user wrote it."""
    counts = [f"{count:,} {name}" for name, count in run.counts.items() if count or name == "ok"]
    lines = {}
    if run.pages is not None:
        lines["Pages"] = f"{run.pages:,}"
    lines["Words"] = f"{run.words:,} read by {run.system}: {', '.join(counts)}"
    if threshold := run.options["min_confidence"]:
        lines["Accepted"] = f"{run.accepted:,} with confidence {threshold} or more"
    if accuracy := _accuracy(output):
        lines["Accuracy"] = accuracy
    if missing := run.truths_not_in_lexicon:
        lines["Missing"] = f"{missing:,} truth(s) are not in their lexicon, and count as wrong"
    if run.repeated_ids:
        lines["Repeats"] = f"{run.repeated_ids:,} word(s) have a duplicate id; each has its own row"
    if run.counts["error"]:
        for cause in load_digest(output).commonest_errors(1):
            lines["Errors"] = f"such as {cause.id}: {cause.message}"
    lines["Speed"] = _speed(run, progress)
    lines["Output"] = folder
    if not run.options["no_report"]:
        lines["Output"] += f" (open {folder.rstrip('/')}/report.html)"
    return "\n".join(f"{name:<9} {line}" for name, line in lines.items())


def _accuracy(output: Output) -> str | None:
    overall = [row for row in output.accuracy().to_pylist() if row["group"] is None]
    if not overall:
        return None
    shown = [f"top-{row['n']} {row['accuracy']:.1%}" for row in overall if row["n"] in _SHOWN_RANKS]
    return f"{'  '.join(shown)}  ({overall[0]['words']:,} with a truth)"


def _speed(run: Run, progress: Progress) -> str:
    rate = per_second((progress.total - progress.done_before) / run.seconds)
    speed = f"{rate} {progress.unit} a second, {run.seconds:.1f} s in all"
    if progress.done_before:
        return f"{speed}; {progress.done_before:,} were kept from an earlier attempt"
    return speed
