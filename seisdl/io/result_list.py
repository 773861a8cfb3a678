"""Which files of an output folder seisdl wrote. Only those may be replaced or removed.

The list is a comment in `report.html`, so it goes wherever the results are copied.
"""

import hashlib
import json
import os
import re
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from seisdl.io.unlisted_results import REPORT, read_report, recognise_results
from seisdl.io.zarr_folders import folder_checksum, has_zarr_name

LIST_START = "<!-- Files that seisdl wrote into this folder: "
LOGS = "logs/"  # dashboards go on writing to these after a run, so they have no checksum
TABLES = (".csv", ".dat")

SAMPLED_BLOCKS = 64
BLOCK_BYTES = 2**16


class Result(NamedTuple):
    job: str  # that wrote the file, or an empty string if that is unknown
    is_verified: bool = True  # False if the file was only recognised by its contents, and so may have been edited


def own_results(folder: Path) -> dict[str, Result]:
    """The results that are still as seisdl wrote them, by their relative paths."""
    report = read_report(folder)
    listed = _listed(report)
    if listed is None:
        return {name: Result(job, is_verified=False) for name, job in recognise_results(folder, report).items()}
    unchanged = {name: result for name, (result, checksum) in listed.items() if _is_unchanged(folder, name, checksum)}
    return unchanged | {REPORT: Result("")}


def write_result_list(report: Path, results: Mapping[str, tuple[Result, Path]]) -> None:
    """Write the list of results into the report. Each result is paired with the current path of its file."""
    listed = {name: [*result, _checksum(name, path)] for name, (result, path) in results.items() if name != REPORT}
    text = json.dumps(listed).replace("<", "\\u003c").replace(">", "\\u003e").replace("-", "\\u002d")
    page, closing_tag, end = report.read_text("utf-8").partition("</body>")
    report.write_text(f"{page.partition(LIST_START)[0]}{LIST_START}{text} -->\n{closing_tag}{end}", "utf-8")


def sampled_checksum(path: Path) -> str:
    """The checksum of a whole file up to 4 MB, and of 4 MB spread over a larger one."""
    size = path.stat().st_size
    contents = hashlib.sha256()
    with path.open("rb") as file:
        for start in range(0, size, max(BLOCK_BYTES, size // SAMPLED_BLOCKS)):
            file.seek(start)
            contents.update(file.read(BLOCK_BYTES))
    return contents.hexdigest()


def _listed(report: str) -> dict[str, tuple[Result, str]] | None:
    found = re.search(re.escape(LIST_START) + "(.*) -->", report)
    with suppress(AttributeError, TypeError, ValueError):
        if found:
            return {name: (Result(*result), checksum) for name, (*result, checksum) in json.loads(found[1]).items()}
    return None


def _is_unchanged(folder: Path, name: str, checksum: str) -> bool:
    is_inside = not Path(name).anchor and ".." not in Path(name).parts
    try:
        return is_inside and _checksum(name, folder / name) == checksum
    except (OSError, ValueError):
        return False


def _checksum(name: str, path: Path) -> str:
    if name.startswith(LOGS) and os.path.lexists(path):
        return ""
    if has_zarr_name(name) and path.is_dir():
        return folder_checksum(path)[:16]
    size = path.stat().st_size
    if PurePosixPath(name).suffix not in TABLES:
        return f"{size}:{sampled_checksum(path)[:16]}"
    with path.open("rb") as file:  # people edit tables, and one changed pick must count
        return f"{size}:{hashlib.file_digest(file, 'sha256').hexdigest()[:16]}"
