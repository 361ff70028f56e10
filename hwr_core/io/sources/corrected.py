"""The words of an output that a reviewer gave a text, as labelled input."""

from collections.abc import Iterator
from dataclasses import replace

from hwr_core.errors import InputError
from hwr_core.io.corrections import Corrections
from hwr_core.io.originals import Originals
from hwr_core.io.output import Output
from hwr_core.io.storage import Storage
from schemas.corrections import Position
from schemas.words import Word


def corrected_words(output_uri: str, storage: Storage) -> Iterator[Word]:
    """Each accepted or corrected word, with its text as `truth`. Blank and illegible ones are not.

    The images come from the run's input. A word that it no longer has comes with an `error`.
    """
    output = Output(output_uri, storage)
    corrections = Corrections(output, output.run())
    if not corrections:
        raise InputError(f"{output_uri} has no corrections yet; `hwr review` makes them.")
    originals = Originals(output)
    for part in output.finished_parts():
        results = output.results(part)
        for index, decision in corrections.of_part(part, results).items():
            if decision.text is None:
                continue
            result = results.slice(index, 1).to_pylist()[0]
            try:
                word = originals.word(Position(part, index), result)
            except InputError as error:
                word = Word(decision.id, error=str(error))
            yield replace(word, truth=decision.text)
    corrections.warn_of_unmatched()
