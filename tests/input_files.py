"""Small inputs of every kind, made in memory."""

import io
import json
import tarfile
import zipfile

import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
from PIL import Image

from hwr_core.errors import InputError
from tests.kit import crops_of, encoded


def tile(level, kind="PNG"):
    """An image that is known by its grey level."""
    return encoded(Image.new("L", (8, 6), level), kind)


def lay_out(folder, files):
    for name, data in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(data.encode() if isinstance(data, str) else data)
    return folder


def packed(files, kind):
    buffer = io.BytesIO()
    if kind == "zip":
        with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, data in files.items():
                archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)
    else:
        with tarfile.open(fileobj=buffer, mode=f"w:{kind[4:]}") as archive:
            for name, data in files.items():
                entry = tarfile.TarInfo(name)
                entry.size = len(data)
                archive.addfile(entry, io.BytesIO(data))
    return buffer.getvalue()


def levels(words):
    """For each word's id, the grey level of its tile, or its error."""
    return {
        word.id: str(crop) if isinstance(crop, InputError) else crop.grey[0, 0]
        for word, crop in zip(words, crops_of(words), strict=True)
    }


def as_workbook(rows, formats=()):
    """`formats` pairs cells such as A1 with their number formats."""
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for cell, number_format in formats:
        book.active[cell].number_format = number_format
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def edited_zip(data, edit):
    """The zip file or workbook `data` with `edit(name, content)` in place of each member."""
    source = zipfile.ZipFile(io.BytesIO(data))
    return packed({name: edit(name, source.read(name)) for name in source.namelist()}, "zip")


def as_parquet(table, **options):
    buffer = io.BytesIO()
    pq.write_table(pa.table(table), buffer, **options)
    return buffer.getvalue()


PAGES = encoded(
    Image.new("L", (8, 6), 4), "TIFF", save_all=True, append_images=[Image.new("L", (8, 6), 5)]
)
ROWS = [
    ["id", "path", "text"],
    ["00501", "img\\a.png", "NA"],
    ["1e5", "img/b.png", ""],
    ["None", "gone.png", "x"],
]


RECORDS = [dict(zip(ROWS[0], row, strict=True)) for row in ROWS[1:]]
TABLES = {
    "plain.csv": "\n".join(map(",".join, ROWS)),
    "excel.csv": (
        "Batch 7;;\r\n\r\n"
        + "\r\n".join(map(" ; ".join, [["ID", "Path", "TEXT"], *ROWS[1:]]))
        + "\r\n;;\r\n"
    ).encode("utf-8-sig"),
    "unicode.txt": "\n".join(map("\t".join, ROWS)).encode("utf-16"),
    "words.tsv": "\n".join(map("\t".join, ROWS)),
    "words.jsonl": "\n".join(map(json.dumps, RECORDS)).replace('"1e5"', "1e5"),
    "words.xlsx": as_workbook([["A title"], *ROWS]),
    "words.parquet": as_parquet(pa.Table.from_pylist(RECORDS)),
}
