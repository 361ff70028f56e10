"""Learn a model from labelled words."""

import argparse
import pkgutil
import shlex
import sys
from collections.abc import Mapping, Sequence
from dataclasses import replace

from threadpoolctl import threadpool_limits

from hwr_core.errors import InputError, warn
from hwr_core.finding.writing import find_writing
from hwr_core.imaging.word import find_word
from hwr_core.io.model_store import Model, load_card, load_model
from hwr_core.io.sources.inputs import Inputs
from hwr_core.io.sources.lexicons import read_lexicon
from hwr_core.io.storage import Storage, absolute
from hwr_core.lexicon.alphabet import Alphabet
from hwr_core.systems.catalog import DEFAULT, FINDER, SYSTEMS, find_trainer
from hwr_core.systems.ctc.letter_model import count_letters
from hwr_core.training.card import Provenance, accuracy_section, write_card
from hwr_core.training.corpus import Corpus
from hwr_core.training.job import ModelFolder, TrainingJob
from hwr_core.training.materials import load_fonts, load_letters, load_vocabulary
from hwr_core.training.synthetic import Synthesis
from hwr_core.training.validation import Validator
from pipelines.command import (
    Parser,
    add_reading_options,
    lexicon_format,
    positive,
    run_command,
    storage_of,
    table_format,
)
from pipelines.learning import (
    add_learning_options,
    command_line,
    identity,
    limit_threads,
    require_tensorflow,
    say,
)

_TEXTS_FOR_A_LETTER_MODEL = 15_000
"""With fewer, a model keeps the letter model of the one that it goes on from, or has none."""


def make_parser() -> Parser:
    parser = Parser(
        "train", __doc__, "An interrupted training goes on when the same command is given again."
    )
    add = parser.add_argument
    add(
        "--system",
        default=DEFAULT,
        metavar="NAME",
        help=f"one of {', '.join(SYSTEMS)}, or {FINDER} (default: %(default)s)",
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
    add("--from_model", metavar="NAME_OR_URI", help="go on from this model, not from nothing")
    add(
        "--calibrate_only",
        action="store_true",
        help="keep the network of --from_model, and fit its confidence again",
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
        "--input_weights",
        nargs="+",
        type=positive(float),
        metavar="W",
        help="how often each input's words are shown",
    )
    add("--group_by", metavar="COLUMN", help="hold out whole groups, such as writers, to validate")
    add("--lexicon", metavar="URI", help="more entries to validate against, beside the known texts")
    add_learning_options(parser)
    _add_synthesis_options(parser)
    add_reading_options(parser)
    return parser


def _add_synthesis_options(parser: Parser) -> None:
    group = parser.add_argument_group("synthetic words")
    materials = {
        "--fonts": "folders of handwriting fonts",
        "--print_fonts": "folders of type faces, for typed words and printed captions",
        "--letters": "isolated letters and digits, to compose words from",
        "--vocabulary": "word lists (default: the input's texts)",
    }
    for flag, description in materials.items():
        group.add_argument(flag, nargs="+", default=(), metavar="URI", help=description)
    group.add_argument(
        "--synthetic_share",
        type=float,
        default=0.5,
        metavar="P",
        help="of all words, given fonts or letters (default: %(default)s)",
    )


def train(arguments: Sequence[str]) -> int:
    options = make_parser().parse(arguments)
    storage = storage_of(options)
    start = _starting_model(options, storage)
    inputs = [Inputs([uri], table_format(options), storage) for uri in options.input]
    corpus = _corpus(options, inputs)
    synthesis = _synthesis(options, storage)
    validator = Validator(corpus.validation, _known_texts(options, corpus, storage), options.seed)
    folder = ModelFolder(absolute(options.output), storage)
    folder.claim(identity(options, inputs, start and start.checksum), overwrite=options.overwrite)

    origin = f"from {', '.join(options.validation)}" if options.validation else "held out"
    validation_words = f"{len(corpus.validation):,} words {origin}"
    say(f"{corpus.total:,} labelled words; validating on {validation_words}.")
    job = TrainingJob(
        system=options.system,
        words=corpus.words,
        validation=corpus.validation,
        synthesis=synthesis,
        start=start,
        checkpoint=folder.checkpoint,
        minutes=options.minutes,
        steps=options.steps,
        seed=options.seed,
        say=say,
    )
    accuracies: dict[str, float] = {}
    measurements = ""
    with threadpool_limits(options.threads):
        model = start if start and options.calibrate_only else _learn(job, options.threads)
        if options.system == DEFAULT:
            model = _with_letter_model(model, corpus)
        if options.system != FINDER:
            model, accuracies = validator.calibrate(model)
            measurements = accuracy_section(accuracies, validation_words, validator.lexicon_size)
            if start and options.system in start.calibrations and not options.calibrate_only:
                before = validator.accuracy(start, options.system)
                after = accuracies.pop(options.system)
                accuracies = {"before": before, "after": after, **accuracies}

    model = _named(model, folder.name, options, start)
    provenance = _provenance(arguments, options, corpus, job, storage)
    folder.finish(model, write_card(model, provenance, measurements))
    _print_summary(options.output, corpus, accuracies, validator.lexicon_size)
    return 0


def _starting_model(options: argparse.Namespace, storage: Storage) -> Model | None:
    starts_from = find_trainer(options.system).starts_from
    if options.calibrate_only:
        starts_from = options.system
        if not options.from_model:
            raise InputError("--calibrate_only needs --from_model, the model to calibrate.")
    else:
        require_tensorflow()
    if not options.from_model:
        return None
    start = load_model(options.from_model, storage)
    if starts_from not in start.calibrations:
        wanted = (
            f"a model of {starts_from}, which {start.name} is not" if starts_from else "nothing"
        )
        raise InputError(
            f"The training of {options.system} starts from {wanted}; "
            "change or leave out --from_model."
        )
    return start


def _corpus(options: argparse.Namespace, inputs: Sequence[Inputs]) -> Corpus:
    weights = options.input_weights or [1.0] * len(inputs)
    if len(weights) != len(inputs):
        raise InputError(f"--input_weights needs one number for each of the {len(inputs)} inputs.")
    form = replace(table_format(options), group=None)
    validation = Inputs(options.validation, form, inputs[0].storage) if options.validation else None
    # The finder learns from all the ink of its words, so that it owes nothing to an earlier finder.
    find = find_word if options.system == FINDER else find_writing
    return Corpus(inputs, weights, validation, options.seed, find)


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


def _known_texts(options: argparse.Namespace, corpus: Corpus, storage: Storage) -> list[str]:
    texts = list(corpus.texts)
    if options.lexicon:
        texts += read_lexicon(storage, absolute(options.lexicon), lexicon_format(options)).entries
    return texts


def _learn(job: TrainingJob, threads: int | None) -> Model:
    limit_threads(threads)
    model: Model = pkgutil.resolve_name(find_trainer(job.system).function)(job)
    return model


def _with_letter_model(model: Model, corpus: Corpus) -> Model:
    texts = [text for text in corpus.texts.elements() if any(map(str.isalpha, text.split()))]
    if len(texts) < _TEXTS_FOR_A_LETTER_MODEL:
        return model
    letters = count_letters(corpus.texts.elements(), Alphabet(model.settings["alphabet"]))
    return replace(model, arrays={**model.arrays, **letters})


def _named(model: Model, name: str, options: argparse.Namespace, start: Model | None) -> Model:
    """`model` under its name, with its own terms and those of the model that it went on from."""
    terms = list(start.settings.get("terms", [])) if start else []
    if options.terms:
        terms.append(options.terms)
    # The system that was asked for stands first, as the one that --model alone selects.
    calibrations = {options.system: model.calibrations[options.system], **model.calibrations}
    settings = {**model.settings, "terms": terms}
    settings.pop("tempering", None)  # The confidence has now been fitted on real truths.
    return Model(name, model.arrays, calibrations, settings)


def _provenance(
    arguments: Sequence[str],
    options: argparse.Namespace,
    corpus: Corpus,
    job: TrainingJob,
    storage: Storage,
) -> Provenance:
    use = "texts, without their images" if options.calibrate_only else "labelled images"
    counts = zip(options.input, corpus.counts, strict=True)
    data = {uri: f"{count:,} {use}" for uri, count in counts}
    earlier_card = ""
    if options.from_model:
        data[options.from_model] = "the model that this one goes on from; see its card"
        earlier_card = load_card(options.from_model, storage)
    data |= dict.fromkeys([*options.fonts, *options.print_fonts], "fonts for synthetic words")
    data |= dict.fromkeys(options.letters, "isolated letters, composed into synthetic words")
    data |= dict.fromkeys(options.vocabulary, "texts for synthetic words")
    command = command_line("train", arguments, options.terms)
    return Provenance(command, data, job.notes, earlier_card)


def _print_summary(
    output: str, corpus: Corpus, accuracies: Mapping[str, float], lexicon_size: int
) -> None:
    for reason, count in (+corpus.skipped).items():
        warn(f"{count:,} word(s) were left out: {reason}.")
    if not accuracies:
        print(f"The model is in {output}")
        return
    print(f"Top-1 on {len(corpus.validation):,} validation words, lexicons of {lexicon_size:,}:")
    for name, accuracy in accuracies.items():
        print(f"  {name:<22} {accuracy:6.1%}")
    print(f"The model is in {output}; use it with --model {shlex.quote(output)}")


def main(arguments: Sequence[str] | None = None) -> int:
    return run_command(train, arguments)


if __name__ == "__main__":
    sys.exit(main())
