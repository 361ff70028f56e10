"""Answers in PAGE and ALTO: each in the place and form that its version's schema allows."""

import re

import pytest
from lxml import etree

from hwr_core.io.export.markup import Answer, filled_in
from hwr_core.io.sources.layouts import parse_layout
from tests.kit import SHARED, needs_shared
from tests.layout_files import ALTO_XML, PAGE_XML, alto_xml, page_xml

OLD_TEXT = "<TextEquiv><Unicode>old</Unicode></TextEquiv>"
WORD_PAGE = page_xml(
    f"""<!-- kept --><TextRegion><UserDefined/><TextLine>
    <Word custom="mine {{a:1;}}"><Coords/><Glyph>{OLD_TEXT}</Glyph>{OLD_TEXT * 2}<TextStyle/></Word>
    <Word><Coords/><Labels/></Word><Word>{OLD_TEXT}</Word>{OLD_TEXT}</TextLine></TextRegion>"""
)
ANSWERS = [Answer("Lyon", 1.0, "corrected"), Answer("Dijon", 0.99999), None]


def fill(document, answers):
    return etree.fromstring(filled_in(document.encode(), "p.xml", answers))


def child_names(element):
    return [etree.QName(child).localname for child in element.iterchildren(etree.Element)]


@pytest.mark.parametrize("document", [PAGE_XML, ALTO_XML], ids=["PAGE", "ALTO"])
def test_every_kind_of_word_reads_back_with_its_answer(document):
    words = parse_layout(document.encode(), "p.xml").words
    texts = [f'<b>&"é{number}' for number in range(len(words))]
    filled = filled_in(document.encode(), "p.xml", [Answer(text, 0.5) for text in texts])
    assert [word.truth for word in parse_layout(filled, "p.xml").words] == texts


def test_page_has_one_reading_in_its_place_and_lines_and_regions_follow():
    root = fill(WORD_PAGE, ANSWERS)
    first, second, _ = root.iter("{*}Word")
    assert child_names(first) == ["Coords", "Glyph", "TextEquiv", "TextStyle"]
    assert child_names(second) == ["Coords", "TextEquiv", "Labels"]
    assert child_names(root.find(".//{*}TextRegion")) == ["UserDefined", "TextLine", "TextEquiv"]
    texts = [element.text for element in root.iter("{*}Unicode")]
    assert texts == ["Lyon", "Dijon", "old", "Lyon Dijon old", "Lyon Dijon old"]
    assert root.xpath("//@conf") == ["1", "0.9999"]
    assert root.xpath("//@custom") == ["mine {a:1;} hwr {review:corrected;}"]
    assert [comment.text for comment in root.iter(etree.Comment)] == [" kept "]


def test_the_mark_of_an_earlier_export_does_not_outlive_its_text():
    earlier = etree.tostring(fill(WORD_PAGE, ANSWERS), encoding="unicode")
    assert fill(earlier, [Answer("Nice", 0.5)] * 3).xpath("//@custom") == ["mine {a:1;}"]


@pytest.mark.parametrize("inside", [OLD_TEXT, f"<Word>{OLD_TEXT}</Word>{OLD_TEXT}"])
def test_tags_on_parts_of_a_text_go_with_it(inside):
    tags = "readingOrder {index:0;} person {offset:0; length:3;} structure {type:heading;}"
    document = page_xml(f'<TextRegion><TextLine custom="{tags}">{inside}</TextLine></TextRegion>')
    assert fill(document, [Answer("old", 0.5)]).xpath("//@custom") == [tags]
    assert fill(document, [Answer("Lyon", 0.5)]).xpath("//@custom") == [
        "readingOrder {index:0;} structure {type:heading;}"
    ]


def test_a_line_takes_the_main_reading_of_a_word_that_is_left_as_it_was():
    readings = "".join(
        f'<TextEquiv index="{index}"><Unicode>{text}</Unicode></TextEquiv>'
        for index, text in [(2, "other"), (1, "main")]
    )
    line = f"<TextLine><Word/><Word>{readings}</Word></TextLine>"
    root = fill(page_xml(f"<TextRegion>{line}</TextRegion>"), [Answer("Lyon", 0.5), None])
    assert root.findtext(".//{*}TextLine/{*}TextEquiv/{*}Unicode") == "Lyon main"


def test_page_2010_has_no_place_for_a_confidence_but_a_comment():
    root = fill(WORD_PAGE.replace("2019-07-15", "2010-03-19"), ANSWERS)
    reading = root.find(".//{*}Word/{*}TextEquiv")
    assert child_names(reading) == ["PlainText", "Unicode"]
    assert reading[-1].text == " hwr {conf:1; review:corrected;} "
    assert not root.xpath("//@conf")


@pytest.mark.parametrize(("version", "statuses", "comments"), [("v4", ["true"], 0), ("v2", [], 1)])
def test_alto_drops_what_it_said_of_the_earlier_text(version, statuses, comments):
    string = '<String CONTENT="old" WC="0.3" CC="123"><ALTERNATIVE>odd</ALTERNATIVE></String>'
    document = alto_xml(f'<TextBlock><TextLine CS="true">{string * 3}</TextLine></TextBlock>')
    answers = [Answer("Lyon", 1.0, "corrected"), Answer("bell\x07", 0.25), Answer("", 0.0)]
    root = fill(document.replace("ns-v4", f"ns-{version}"), answers)
    assert root.xpath("//@CONTENT") == ["Lyon", "bell\ufffd", ""]
    assert root.xpath("//@WC") == ["1", "0.2500"]
    assert root.xpath("//@CS") == statuses
    assert len(root.xpath("//comment()")) == comments
    assert not re.search(b"CC=|ALTERNATIVE", etree.tostring(root))


@needs_shared
def test_real_files_change_only_in_their_text():
    paths = sorted((SHARED / "formats").glob("*/*.xml"))
    assert paths
    for path in paths:
        before = parse_layout(path.read_bytes(), path.name).words
        answers = [Answer(word.id, 0.5) for word in before]
        after = parse_layout(filled_in(path.read_bytes(), path.name, answers), path.name).words
        assert [(word.truth, word.outline) for word in after] == [
            (word.id, word.outline) for word in before
        ]
