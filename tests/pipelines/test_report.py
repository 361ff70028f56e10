"""The report, as text and in a browser."""

import json
import os
import re
import shutil
import subprocess
from html import unescape

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from pipelines.report import main
from tests.kit import WORDS, recognize, write_table

NASTY = '<b>&"</svg><script>document.title="x"</script>'
BROWSER = os.environ.get("HWR_BROWSER") or shutil.which("chromium") or shutil.which("google-chrome")
PROBE = """<script>addEventListener("load", () => {
  const page = document.querySelector("iframe").contentDocument, all = (query) => [...page.querySelectorAll(query)];
  document.body.textContent = JSON.stringify({
    text: page.body.innerText, scripts: all("script").length,
    overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
    pictures: all("image").filter((image) => image.getBoundingClientRect().width > 20).length,
    boxes: all(".word rect").length, charts: all(".chart").length,
  });
})</script>"""


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    rows = pq.read_table(write_table(folder / "t.parquet")).to_pylist()
    rows[0] |= {"id": NASTY, "text": NASTY, "half": NASTY}
    rows[1] |= {"image": b""}
    pq.write_table(pa.Table.from_pylist(rows), folder / "t.parquet")
    (folder / "list.txt").write_text("\n".join([*WORDS, NASTY]), "utf-8")
    assert (
        recognize(
            folder / "first",
            "--group_by",
            "half",
            input=folder / "t.parquet",
            lexicon=folder / "list.txt",
        )
        == 0
    )
    return folder / "first"


def test_the_page_needs_nothing_from_elsewhere_and_is_rebuilt_the_same(run):
    page = (run / "report.html").read_text("utf-8")
    assert {link[:5] for link in re.findall(r'(?:href|src)="([^"]*)', page)} == {"data:"}
    (run / "report.html").unlink()
    assert main([str(run)]) == 0
    assert (run / "report.html").read_text("utf-8") == page


@pytest.mark.skipif(BROWSER is None, reason="needs Chromium on the PATH, or $HWR_BROWSER")
@pytest.mark.parametrize("width", [1280, 360])
def test_in_a_browser_text_stays_text_and_nothing_sticks_out(run, tmp_path, width):
    shutil.copy(run / "report.html", tmp_path)
    (tmp_path / "probe.html").write_text(
        f'<meta charset="utf-8"><iframe src="report.html" width="{width}"></iframe>{PROBE}'
    )
    flags = [
        "headless",
        "disable-gpu",
        "disable-quic",
        "no-first-run",
        "disable-background-networking",
        "disable-component-update",
        "disable-sync",
    ]
    flags += [
        "host-resolver-rules=MAP * ~NOTFOUND",
        f"user-data-dir={tmp_path}/profile",
        "allow-file-access-from-files",
        "dump-dom",
    ]
    flags += ["no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    shown = subprocess.run(
        [BROWSER, *(f"--{flag}" for flag in flags), (tmp_path / "probe.html").as_uri()],
        capture_output=True,
        text=True,
        timeout=120,
    )
    page = json.loads(unescape(re.search("<body>(.*)</body>", shown.stdout, re.DOTALL).group(1)))
    assert (page["scripts"], page["overflow"], page["charts"], page["pictures"]) == (
        0,
        0,
        3,
        23 + 1,
    )
    assert page["boxes"] > 150
    assert page["text"].count(NASTY) >= 4
    assert all(
        part in page["text"]
        for part in ("The file is empty.", "Top-1 by group", "Commonest confusions", "99.0%")
    )


def test_runs_are_compared_side_by_side_even_if_an_input_is_gone(run, tmp_path):
    table = write_table(tmp_path / "t.parquet")
    recognize(tmp_path / "second", "--system", "character", "--no_report", input=table)
    assert not (tmp_path / "second/report.html").exists()
    table.unlink()
    assert main([str(run), str(tmp_path / "second"), "--output", str(tmp_path / "both.html")]) == 0
    page = (tmp_path / "both.html").read_text("utf-8")
    assert re.search("system</td>.*>sequence<.*>character<", page)
    assert page.count("<polyline") == 4
    assert "The image could not be read again." in page


def test_a_folder_that_is_no_output_is_refused(tmp_path, capsys):
    assert main([str(tmp_path)]) == 2
    assert "has no run.json" in capsys.readouterr().err
