"""Draw the fields and tables of one kind of page in a browser, and save them as a template."""

import shlex
import sys
from collections.abc import Sequence

from hwr_core.io.model_store import locate_model
from hwr_core.io.storage import absolute
from hwr_core.settings import Settings
from hwr_core.systems.catalog import SystemSpec
from hwr_core.web.editor.site import Editor, is_template, starting_template
from pipelines.command import (
    Parser,
    add_lexicon_file_options,
    add_storage_option,
    lexicon_format,
    positive,
    run_command,
    storage_of,
)
from pipelines.serving import add_serving_options, serve

_DEFAULT_OUTPUT = "template.json"


def make_parser() -> Parser:
    parser = Parser("template", __doc__)
    add = parser.add_argument
    add("source", metavar="PAGE", help="an image or PDF of the page, or a template to edit")
    add(
        "--output",
        metavar="URI",
        help=f"where to save (default: {_DEFAULT_OUTPUT}, or the template that was opened)",
    )
    add("--page", type=positive(int), metavar="N", help="which page of a PDF or TIFF (default: 1)")
    add("--model", metavar="NAME_OR_URI", help="the model that reads the boxes as you draw them")
    add_lexicon_file_options(parser)
    add_serving_options(parser)
    add_storage_option(parser)
    return parser


def template(arguments: Sequence[str]) -> int:
    options = make_parser().parse(arguments)
    storage = storage_of(options)
    target = options.output or (options.source if is_template(options.source) else _DEFAULT_OUTPUT)
    start = starting_template(storage, absolute(options.source), options.page, absolute(target))
    system = SystemSpec(models=(locate_model(options.model),) if options.model else ())
    settings = Settings(system, lexicon_format=lexicon_format(options), storage=storage)
    editor = Editor(start, absolute(target), settings)
    serve(editor.site(), options)
    if editor.has_saved:
        command = f"hwr recognize --input PAGES --template {shlex.quote(target)} --output OUT"
        print(f"\nRead your pages with: {command}")
    else:
        print("\nNothing was saved.")
    return 0


def main(arguments: Sequence[str] | None = None) -> int:
    return run_command(template, arguments)


if __name__ == "__main__":
    sys.exit(main())
