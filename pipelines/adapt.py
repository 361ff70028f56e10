"""Fit a model to an archive from its possible answers alone, and from any truths that it has."""

import hashlib
import shlex
import sys
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from threadpoolctl import threadpool_limits

from hwr_core.engine import Engine
from hwr_core.errors import InputError, warn
from hwr_core.imaging.word import WordImage
from hwr_core.io.model_store import Model, load_card, locate_model
from hwr_core.io.sources.columns import TableFormat
from hwr_core.io.sources.corrected import rejected_words
from hwr_core.io.sources.inputs import Inputs
from hwr_core.io.storage import Storage, absolute
from hwr_core.lexicon.alphabet import reading
from hwr_core.systems.catalog import DEFAULT, SystemSpec
from hwr_core.training.adaptation.sample import SampledWord, sample_archive, written_images
from hwr_core.training.card import Provenance, write_card
from hwr_core.training.job import ModelFolder, TrainingJob
from hwr_core.training.labelled import Labelled, decode_labelled
from hwr_core.training.synthetic import Synthesis
from pipelines.answers import add_answer_options, answer_settings
from pipelines.command import Parser, add_reading_options, positive, run_command, table_format
from pipelines.learning import (
    add_learning_options,
    command_line,
    identity,
    limit_threads,
    require_tensorflow,
    say,
)

_DEFAULT_MINUTES = 5.0
_TRUTHS_TO_SPARE_SOME = 200
_HELD_OUT_EVERY = 5
"""With that many truths in the input, every fifth is kept out of the learning, to measure with."""


def make_parser() -> Parser:
    parser = Parser(
        "adapt", __doc__, "If it is interrupted, the same command goes on after its last round."
    )
    add = parser.add_argument
    add("--input", required=True, nargs="+", metavar="URI", help="as for recognize")
    add("--output", required=True, metavar="MODEL", help="the new model's folder")
    add_answer_options(parser)
    add(
        "--labels",
        metavar="URI",
        help="more words with their truths: an output that was reviewed, or any input of train",
    )
    add(
        "--from_model",
        default=DEFAULT,
        metavar="NAME_OR_URI",
        help="the model of sequence to adapt (default: %(default)s)",
    )
    add(
        "--minutes",
        type=positive(float),
        metavar="N",
        help=f"how long to learn, loading aside (default: {_DEFAULT_MINUTES:.0f})",
    )
    add("--steps", type=positive(int), metavar="N", help="batches; unlike --minutes, repeatable")
    add_learning_options(parser)
    add_reading_options(parser)
    return parser


def adapt(arguments: Sequence[str]) -> int:
    options = make_parser().parse(arguments)
    require_tensorflow()
    spec = SystemSpec(DEFAULT, (locate_model(options.from_model),))
    engine = Engine(replace(answer_settings(options), choice=spec))
    engine.check()
    storage = engine.settings.storage
    (start,) = engine.loaded.models
    options.group_by = None
    inputs = [Inputs(options.input, table_format(options, options.lexicon_column), storage)]
    if options.labels:
        inputs.append(_label_inputs(options.labels, options.encoding, storage))

    say("Sampling the input.")
    skipped: Counter[str] = Counter()
    sample = sample_archive(inputs[0].words(), engine, np.random.default_rng(options.seed), skipped)
    labels = _labels(inputs[1], skipped) if options.labels else []
    for reason, count in (+skipped).items():
        warn(f"{count:,} word(s) were left out: {reason}.")
    rejected = _rejected(options.labels, storage) if options.labels else []
    unlabelled, truths, held_out = _divided(sample, labels, rejected)
    folder = ModelFolder(absolute(options.output), storage)
    ours = identity(options, inputs, start.checksum, engine.answers.checksum())
    folder.claim(ours, overwrite=options.overwrite)

    limit_threads(options.threads)
    from hwr_core.training.adaptation import rounds

    job = TrainingJob(
        system=DEFAULT,
        words=lambda: iter(()),
        validation=(),
        synthesis=Synthesis(),
        start=start,
        checkpoint=folder.checkpoint,
        minutes=options.minutes or (None if options.steps else _DEFAULT_MINUTES),
        steps=options.steps,
        seed=options.seed,
        say=say,
    )
    with threadpool_limits(options.threads):
        adaptation = rounds.adapt(job, unlabelled, truths)
        findings = _what_changed(start, adaptation.model, unlabelled, held_out)

    terms = [*start.settings.get("terms", []), *filter(None, [options.terms])]
    settings = {**adaptation.model.settings, "terms": terms}
    model = replace(adaptation.model, name=folder.name, settings=settings)
    data = {
        ", ".join(options.input): f"a sample of {len(sample):,} words, of which "
        f"{adaptation.taught:,} were model-labelled: their labels were the model's own answers",
        options.from_model: "the model that this one goes on from; see its card",
    }
    if options.labels:
        data[options.labels] = f"{len(labels):,} labelled images"
    notes = {"Words with a real truth that it learned from": f"{len(truths):,}"}
    command = command_line("adapt", arguments, options.terms)
    provenance = Provenance(command, data, notes, load_card(options.from_model, storage))
    folder.finish(model, write_card(model, provenance, "\n\n".join(["## What changed", *findings])))
    print(*findings, sep="\n")
    print(f"The model is in {options.output}; use it with --model {shlex.quote(options.output)}")
    return 0


def _is_output(uri: str, storage: Storage) -> bool:
    return "*" not in uri and storage.exists(f"{absolute(uri)}/run.json")


def _label_inputs(uri: str, encoding: str | None, storage: Storage) -> Inputs:
    """An output folder stands for its corrections."""
    if _is_output(uri, storage):
        uri = f"{absolute(uri)}/corrections"
    return Inputs([uri], TableFormat(encoding=encoding), storage)


def _labels(labels: Inputs, skipped: Counter[str]) -> list[Labelled]:
    words = list(decode_labelled(labels.words(), labels.storage, skipped))
    if not words:
        raise InputError(
            "--labels has no readable word with a text; give an output that was reviewed, "
            "or a table with `path` and `text` columns."
        )
    return words


def _rejected(labels_uri: str, storage: Storage) -> list[WordImage]:
    """The words that a reviewer called blank or illegible."""
    uri = absolute(labels_uri).removesuffix("/corrections")
    if not _is_output(uri, storage):
        return []
    return list(written_images(rejected_words(uri, storage), storage))


def _divided(
    sample: Sequence[SampledWord], labels: Sequence[Labelled], rejected: Sequence[WordImage]
) -> tuple[list[SampledWord], list[Labelled], list[SampledWord]]:
    """The words for the model to label, the truths to learn from, and those to measure with.

    A word of the sample that `labels` also has is left to its label, so that the model's old answer
    is not taught beside its correction. One that was `rejected` is not taught at all.
    """
    decided = set(map(_pixels_key, [*(word.image for word in labels), *rejected]))
    fresh = [word for word in sample if _pixels_key(word.image) not in decided]
    with_truth = [word for word in fresh if word.truth]
    held_out = with_truth[::_HELD_OUT_EVERY] if len(with_truth) >= _TRUTHS_TO_SPARE_SOME else []
    spared = {id(word) for word in held_out}
    truths = [
        Labelled(word.image, word.truth) for word in fresh if word.truth and id(word) not in spared
    ]
    return [word for word in fresh if not word.truth], [*truths, *labels], held_out


def _pixels_key(image: WordImage) -> bytes:
    """The same for the same crop, whichever input it came through and under whichever id."""
    return hashlib.sha256(image.crop.grey.tobytes()).digest()


def _what_changed(
    before: Model, after: Model, unlabelled: Sequence[SampledWord], held_out: Sequence[SampledWord]
) -> list[str]:
    """Sentences for the user and the card. Accuracy is given only on real truths."""
    from hwr_core.training.adaptation.rounds import read_with

    def answers(model: Model, words: Sequence[SampledWord]) -> list[str | None]:
        return [reading(own.text) if own else None for own in read_with(model, words)]

    def accuracy(model: Model) -> float:
        truths = [reading(word.truth or "") for word in held_out]
        return float(np.mean(np.array(answers(model, held_out)) == np.array(truths)))

    findings = []
    if unlabelled:
        pairs = zip(answers(before, unlabelled), answers(after, unlabelled), strict=True)
        changed = sum(old != new for old, new in pairs)
        findings.append(
            f"The answer changed for {changed:,} of the {len(unlabelled):,} sampled words that "
            "have no truth."
        )
    if held_out:
        findings.append(
            f"Top-1 on {len(held_out):,} words with a real truth that it did not learn from: "
            f"{accuracy(before):.1%} before, {accuracy(after):.1%} after."
        )
    else:
        findings.append(
            "Its accuracy is not known. To measure it, read with it and review a random sample."
        )
    return findings


def main(arguments: Sequence[str] | None = None) -> int:
    return run_command(adapt, arguments)


if __name__ == "__main__":
    sys.exit(main())
