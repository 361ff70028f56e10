"""The commands and code in the docs run as they stand, and their links lead somewhere."""

import importlib.util
import re
import shlex
import shutil

import pytest

from hwr_core import limits
from pipelines.__main__ import main
from scripts import write_flags
from tests.kit import EXAMPLES, ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
CODE_BLOCK = re.compile(r"^```(sh|python)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def blocks(page):
    return CODE_BLOCK.findall(page.read_text("utf-8"))


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
    return [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page)], ids=lambda page: page.name
)
def test_the_examples_run(page, tmp_path, monkeypatch):
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    names = {}
    for language, code in blocks(page):
        if language == "python":
            exec(code, names)
            continue
        for program, *arguments in map(shlex.split, code.replace("\\\n", "").splitlines()):
            if arguments[0] in ("train", "adapt") and not importlib.util.find_spec("tensorflow"):
                pytest.skip("needs tensorflow")
            assert program == "hwr"
            assert main(arguments) == 0


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for link in re.findall(r"\]\((?!https?:)([^)]+)\)", page.read_text("utf-8")):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        assert target.exists(), link
        if anchor:
            assert anchor in anchors(target), link


def test_the_reference_of_flags_is_up_to_date():
    stored = write_flags.PAGE.read_text("utf-8")
    assert stored == write_flags.render(), "run python -m scripts.write_flags"


def as_stated(name, value):
    """A limit as the manual writes it."""
    if name.endswith("BYTES"):
        return f"{value // 2**30} GB" if value >= 2**30 else f"{value // 2**20} MB"
    if value % 2**20 == 0:
        return f"{value // 2**20} million"
    return f"{value:,}"


def test_the_stated_limits_are_the_real_ones():
    tables = "".join(page.read_text("utf-8").partition("| Limit |")[2] for page in PAGES)
    for name, value in vars(limits).items():
        if name.isupper():
            assert re.search(f" {as_stated(name, value)}[ ;]", tables), name
