"""What the tests of the report and of exporting share: whole outputs, and decisions about them."""

from PIL import Image

from hwr_core.io.corrections import Corrections
from hwr_core.web.report.digest import load_digest
from schemas.accuracy import Tally, accuracy_table
from schemas.corrections import Position
from schemas.results import Result
from schemas.template import Field, Table, Template
from tests.reviewing import answer, stored_run

BOX = (0, 0, 100, 100)
TEMPLATE = Template(
    "form.png",
    fields=(Field("zip", BOX),),
    tables=(Table("births", (Field("town", BOX),), rows=2),),
)


def finished_run(folder, results, source=None, **options):
    """`stored_run`, with the summaries that a job writes last."""
    options = {"input": [str(source)], "lexicon": "towns.txt", "min_confidence": 0.0, **options}
    output = stored_run(folder, results, source, **options)
    tally = Tally.merged(Tally.of(output.results(part)) for part in output.finished_parts())
    output.write_accuracy(accuracy_table(tally, "sequence", 3), tally)
    output.write_digest(load_digest(output).to_json())
    return output


def form_run(folder, angle=0.0):
    """One form of `TEMPLATE`: a sure field, a doubtful cell and a blank one."""
    page = folder / "form.png"
    Image.new("L", (400, 200), 255).save(page)

    def place(top, **names):
        box = {"x0": 100, "y0": top, "x1": 300, "y1": top + 40}
        return {"source": str(page), "page": 1, "angle": angle, **box, **names}

    town = {"table": "births", "field": "town"}
    results = [
        answer("form.png/zip", 0.99, "00501", accepted=True, **place(0, field="zip")),
        answer("form.png/births/1/town", 0.4, "Lyon", **place(50, row=1, **town)),
        Result("form.png/births/2/town", "blank", **place(100, row=2, **town)),
    ]
    output = finished_run(folder, results, page, template="template.json")
    output.write_template(TEMPLATE)
    return output


def decide(output, decisions, sample=False):
    """Record a text, `blank` or `illegible` for each id in `decisions`."""
    corrections = Corrections(output, output.run())
    for part in output.finished_parts():
        for index, result in enumerate(output.results(part).to_pylist()):
            if said := decisions.get(result["id"]):
                verdict = (said,) if said in ("blank", "illegible") else ("text", said)
                corrections.record(Position(part, index), result, *verdict, sample=sample)
