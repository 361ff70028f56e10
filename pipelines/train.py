"""Learn a model from labelled words."""

import argparse
import importlib.util
import json
import pkgutil
import shlex
import sys
from collections.abc import Callable, Sequence
from dataclasses import replace

from threadpoolctl import threadpool_limits

from hwr_core.errors import InputError, warn
from hwr_core.io.model_store import Model, load_card, load_model, save_model
from hwr_core.io.sources.inputs import Inputs
from hwr_core.io.sources.lexicons import read_lexicon
from hwr_core.io.storage import Storage, absolute
from hwr_core.systems.catalog import DEFAULT, SYSTEMS, find_listing
from hwr_core.training.validation import Validator
from hwr_core.training.card import Provenance, write_card
from hwr_core.training.corpus import Corpus
from hwr_core.training.job import Checkpoint, TrainingJob
from hwr_core.training.materials import load_fonts, load_letters, load_vocabulary
from hwr_core.training.synthetic import Synthesis
from pipelines.command import (
    Parser,
    add_reading_options,
    lexicon_format,
    positive,
    run_command,
    storage_of,
    table_format,
)

_FREE_TO_CHANGE = ("threads", "overwrite", "storage_options", "terms")


def make_parser() -> Parser:
    parser = Parser(
        "train", __doc__, "An interrupted training goes on when the same command is given again."
    )
    add = parser.add_argument
    add(
        "--system",
        default=DEFAULT,
        metavar="NAME",
        help=f"one of {', '.join(SYSTEMS)} (default: %(default)s)",
    )
    add(
        "--input",
        required=True,
        nargs="+",
        metavar="URI",
        help="words with their text, in any form that recognize reads",
    )
    add(
        "--validation",
        nargs="+",
        metavar="URI",
        help="words to measure and calibrate on (default: a tenth of the input)",
    )
    add("--output", required=True, metavar="URI", help="the model's folder")
    add(
        "--from_model",
        metavar="NAME_OR_URI",
        help="go on from this model instead of starting from nothing",
    )
    add(
        "--minutes",
        type=positive(float),
        metavar="N",
        help="how long to learn, loading and validating aside",
    )
    add(
        "--steps",
        type=positive(int),
        metavar="N",
        help="batches (sequence) or rounds (others); unlike --minutes, repeatable",
    )
    add(
        "--seed",
        type=positive(int, zero=True),
        default=0,
        metavar="N",
        help="(default: %(default)s)",
    )
    add("--threads", type=positive(int), metavar="N", help="(default: every core)")
    add(
        "--input_weights",
        nargs="+",
        type=positive(float),
        metavar="W",
        help="how often each input's words are shown",
    )
    add(
        "--group_by",
        metavar="COLUMN",
        help="hold out validation words by whole groups, such as writers",
    )
    add("--lexicon", metavar="URI", help="more entries to validate against, beside the known texts")
    add("--terms", metavar="TEXT", help="the data's terms and credits, for the model's card")
    add(
        "--overwrite",
        action="store_true",
        help="replace a model or another training in the output folder",
    )
    add = parser.add_argument_group("synthetic words").add_argument
    add("--fonts", nargs="+", default=(), metavar="URI", help="folders of handwriting fonts")
    add(
        "--print_fonts",
        nargs="+",
        default=(),
        metavar="URI",
        help="folders of type faces, for printed captions",
    )
    add(
        "--letters",
        nargs="+",
        default=(),
        metavar="URI",
        help="isolated letters, to compose words from",
    )
    add(
        "--vocabulary",
        nargs="+",
        default=(),
        metavar="URI",
        help="word lists (default: the input's texts)",
    )
    add(
        "--synthetic_share",
        type=float,
        default=0.5,
        metavar="P",
        help="of all words, given fonts or letters (default: 0.5)",
    )
    add_reading_options(parser)
    return parser


def train(arguments: Sequence[str]) -> int:
    options = make_parser().parse(arguments)
    storage, output = storage_of(options), absolute(options.output)
    listing = find_listing(options.system)
    if importlib.util.find_spec("tensorflow") is None:
        raise InputError(
            "Training needs TensorFlow; install hwr with its `train` extra: pip install '.[train]'."
        )
    start = load_model(options.from_model, storage) if options.from_model else None
    if start and listing.starts_from not in start.calibrations:
        wanted = (
            f"a model of {listing.starts_from}, which {start.name} is not"
            if listing.starts_from
            else "nothing"
        )
        raise InputError(
            f"The training of {options.system} starts from {wanted}; change or leave out --from_model."
        )
    inputs = [Inputs([uri], table_format(options), storage) for uri in options.input]
    corpus = _corpus(options, inputs)
    synthesis = _synthesis(options, storage)
    entries = (
        read_lexicon(storage, absolute(options.lexicon), lexicon_format(options)).entries
        if options.lexicon
        else []
    )
    checkpoint = _claim(output, options, [own.version for own in inputs], storage)

    _say(f"{corpus.total:,} labelled words; validating on {_validation_source(options, corpus)}.")
    validator = Validator(corpus.validation, [*corpus.texts, *entries], options.seed)
    job = TrainingJob(options.system, corpus.words, corpus.validation, synthesis, start, checkpoint,
                    options.minutes, options.steps, options.seed, _say)  # fmt: skip
    _limit_threads(options.threads)
    with threadpool_limits(options.threads):
        learn: Callable[[TrainingJob], Model] = pkgutil.resolve_name(
            f"hwr_core.systems.{listing.trainer}"
        )
        model, accuracies = validator.calibrate(learn(job))
        before = (
            validator.accuracy(start, options.system)
            if start and options.system in start.calibrations
            else None
        )

    terms = [*(start.settings.get("terms", []) if start else []), *filter(None, [options.terms])]
    # The system that was asked for stands first, as the one that --model alone selects.
    calibrations = {options.system: model.calibrations[options.system], **model.calibrations}
    model = Model(
        output.rpartition("/")[2], model.arrays, calibrations, {**model.settings, "terms": terms}
    )
    provenance = _provenance(arguments, options, corpus, job, storage)
    save_model(
        model, write_card(model, provenance, accuracies, validator.lexicon_size), output, storage
    )
    for name in ("checkpoint.npz", "training.json"):
        storage.remove(f"{output}/{name}")

    for reason, count in (+corpus.skipped).items():
        warn(f"{count:,} word(s) were left out: {reason}.")
    if before is not None:
        accuracies = {"before": before, "after": accuracies.pop(options.system), **accuracies}
    print(
        f"Top-1 on {len(corpus.validation):,} validation words, lexicons of {validator.lexicon_size:,}:"
    )
    print(*(f"  {name:<22} {accuracy:6.1%}" for name, accuracy in accuracies.items()), sep="\n")
    print(f"The model is in {options.output}; use it with --model {shlex.quote(options.output)}")
    return 0


def _corpus(options: argparse.Namespace, inputs: Sequence[Inputs]) -> Corpus:
    weights = options.input_weights or [1.0] * len(inputs)
    if len(weights) != len(inputs):
        raise InputError(f"--input_weights needs one number for each of the {len(inputs)} inputs.")
    form = replace(table_format(options), group=None)
    validation = Inputs(options.validation, form, inputs[0].storage) if options.validation else None
    return Corpus(inputs, weights, validation, options.seed)


def _validation_source(options: argparse.Namespace, corpus: Corpus) -> str:
    origin = (
        f"from {', '.join(options.validation)}" if options.validation else "held out from the input"
    )
    return f"{len(corpus.validation):,} words {origin}"


def _synthesis(options: argparse.Namespace, storage: Storage) -> Synthesis:
    if not 0 <= options.synthetic_share < 1:
        raise InputError("--synthetic_share must be at least 0 and below 1.")
    return Synthesis(
        [load_vocabulary(uri, storage, options.encoding) for uri in options.vocabulary],
        load_fonts(options.fonts, storage),
        load_fonts(options.print_fonts, storage),
        load_letters(options.letters, storage) if options.letters else None,
        options.synthetic_share if options.fonts or options.letters else 0.0,
    )


def _claim(
    output: str, options: argparse.Namespace, versions: Sequence[str], storage: Storage
) -> Checkpoint:
    """Make sure that a checkpoint in `output` is this training's own."""
    ours = json.dumps(
        [
            {key: value for key, value in vars(options).items() if key not in _FREE_TO_CHANGE},
            versions,
        ]
    ).encode()
    checkpoint, record = Checkpoint(f"{output}/checkpoint.npz", storage), f"{output}/training.json"
    if not (storage.exists(record) and storage.read(record) == ours):
        if not options.overwrite and (
            storage.exists(checkpoint.uri) or storage.exists(f"{output}/model.json")
        ):
            raise InputError(
                f"{options.output} already holds a model or another training; give --overwrite to replace it."
            )
        storage.remove(checkpoint.uri)
        storage.write(record, ours)
    return checkpoint


def _provenance(
    arguments: Sequence[str],
    options: argparse.Namespace,
    corpus: Corpus,
    job: TrainingJob,
    storage: Storage,
) -> Provenance:
    data = {
        uri: f"{count:,} labelled images"
        for uri, count in zip(options.input, corpus.counts, strict=True)
    }
    if options.from_model:
        data[options.from_model] = "the model that this one goes on from; see its card"
    data |= dict.fromkeys([*options.fonts, *options.print_fonts], "fonts for synthetic words")
    data |= dict.fromkeys(options.letters, "isolated letters, composed into synthetic words")
    data |= dict.fromkeys(options.vocabulary, "texts for synthetic words")
    shown = ("..." if argument == options.terms else argument for argument in arguments)
    command = "hwr train " + shlex.join(shown).replace(" --", " \\\n    --")
    earlier_card = load_card(options.from_model, storage) if options.from_model else ""
    return Provenance(command, data, _validation_source(options, corpus), job.notes, earlier_card)


def _limit_threads(threads: int | None) -> None:
    from hwr_core.training.tensorflow import limit_threads

    limit_threads(threads)


def _say(line: str) -> None:
    print(line, file=sys.stderr, flush=True)


def main(arguments: Sequence[str] | None = None) -> int:
    return run_command(train, arguments)


if __name__ == "__main__":
    sys.exit(main())
