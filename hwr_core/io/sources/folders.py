"""The files that a folder or a glob stands for."""

import posixpath
import re
from collections.abc import Iterator

from fsspec.utils import glob_translate

from hwr_core.errors import InputError
from hwr_core.io.sources.catalogue import Catalogue
from hwr_core.io.sources.kinds import Kind, is_litter, kind_by_name
from hwr_core.io.storage import FileInfo, Storage

WILDCARD = re.compile(r"[*?\[]")
JOB_RECORD = "_job/job.json"
_OUTPUT_MARKS = (JOB_RECORD, "run.json")
_OUTPUT_FILE = re.compile(
    r"(?<=/)(_job/[^/]+|run\.json|report\.html|accuracy/top-n\.parquet"
    r"|(results|records)/part-\d+\.parquet|corrections/[^/]+\.jsonl)$"
)


class Folder:
    """Lists the folder or glob `uri` once, and can then be gone through again and again.

    Litter is left out, and so is a job's output, which may lie inside its own input.
    """

    def __init__(self, uri: str, storage: Storage, catalogue: Catalogue, *, is_glob: bool) -> None:
        self.uri = uri
        self.root = uri
        self._pattern: re.Pattern[str] | None = None
        self._depth: int | None = None
        self._folder_patterns: list[re.Pattern[str]] = []
        if is_glob:
            self._parse_glob()
        self._files = catalogue.add_files(
            storage.walk(self.root, depth=self._depth, skip=self._is_skipped)
        )
        self._outputs = {
            mark_uri.removesuffix(mark)
            for mark in _OUTPUT_MARKS
            for mark_uri in self._files.ending_in(f"/{mark}")
        }
        if is_glob and not any(self._matches(file) for file in self._files):
            advice = "; write a [ of a name as [[]" if "[" in uri else ""
            raise InputError(f"No file matches {uri}{advice}.")

    def __iter__(self) -> Iterator[FileInfo]:
        """The files in order of name. A glob of images brings along the truths beside them."""
        for file in self._files:
            if self._is_output(file):
                continue
            if self._matches(file) or kind_by_name(file.uri) == Kind.TRUTH:
                yield file

    def path_of(self, uri: str) -> str:
        return uri.removeprefix(self.root).lstrip("/")

    def _parse_glob(self) -> None:
        fixed = WILDCARD.split(self.uri, maxsplit=1)[0]
        self.root = posixpath.dirname(fixed)
        pattern = self.path_of(self.uri)
        levels = pattern.split("/")
        try:
            self._pattern = re.compile(glob_translate(pattern))
        except (ValueError, re.error):
            raise InputError(
                f"{self.uri} is not a glob that can be used: `**` must stand alone between slashes."
            ) from None
        if "**" not in levels:
            self._depth = len(levels)
        fixed_levels = levels[: levels.index("**")] if "**" in levels else levels[:-1]
        self._folder_patterns = [re.compile(glob_translate(level)) for level in fixed_levels]

    def _is_skipped(self, path: str) -> bool:
        """A folder that cannot hold a match is not entered, as it may be large or forbidden."""
        if self._folder_patterns:
            levels = zip(self._folder_patterns, path.split("/"), strict=False)
            if not all(pattern.match(name) for pattern, name in levels):
                return True
        return is_litter(path)

    def _matches(self, file: FileInfo) -> bool:
        return self._pattern is None or self._pattern.match(self.path_of(file.uri)) is not None

    def _is_output(self, file: FileInfo) -> bool:
        if not self._outputs:
            return False
        found = _OUTPUT_FILE.search(file.uri)
        return found is not None and file.uri[: found.start()] in self._outputs
