"""Recognise results by their names and contents, in a folder whose report does not list them.

The first releases wrote no list, and a user may have deleted the report. A file that is in doubt counts as the user's.
"""

import json
import re
from collections.abc import Iterator
from pathlib import Path

from seisdl.io.segy.text import decoded, written_by_seisdl

REPORT = "report.html"
TRAINING = "training"
PREDICTION = "prediction"

_HEAD_BYTES = 3200  # the length of a SEG-Y text header
_COPYING_SECONDS = 1.0  # in a copied folder, a table may be this much newer than the report
_POSITION = "inline,crossline,x,y,"
_VOLUME_NAMES = re.compile(
    r"amplitude|attenuation(_normalised)?|c1|c2|c1_2|coarse|coherence|depth|dip_(inline|crossline|magnitude|azimuth)"
    r"|dispersion|envelope|(fault|gas)_probability|fine|((mean|peak)_)?frequency|noise|(zero_)?phase"
    r"|spectrum_[\d.]+hz|units(_confidence)?"
)
_LOGS = ("logs/csv/*", "logs/tensorboard/*", "logs/wandb/**/*")
_GENERATED_SURVEY = (
    *(f"survey/{name}.sgy" for name in ("cube", "gathers", "labels", "true_units")),
    *(f"survey/{name}.csv" for name in ("facies", "horizon", "wells", "horizons/H?", "picks/H?", "*_checkshots")),
    "survey/*.las",
)


def read_report(folder: Path) -> str:
    """The text of the folder's report, or an empty string if seisdl did not write one."""
    try:
        text = (folder / REPORT).read_text("utf-8", errors="replace")
    except OSError:
        return ""
    return text if "<footer>Written by seisdl" in text else ""


def recognise_results(folder: Path, report: str) -> dict[str, str]:
    """Each result's relative path, and the job that wrote it. The job is an empty string where it is unknown."""
    volumes = [path for path in folder.glob("*.sgy") if written_by_seisdl(decoded(_head(path)))]
    jobs = dict.fromkeys([*volumes, *_files(folder, *_LOGS)], "")
    jobs |= dict.fromkeys(_starting(folder, "finished.json", '{"fingerprint": '), "")

    training = list(_training_files(folder, report))
    if training or "against the reference" in report:
        jobs |= dict.fromkeys(_starting(folder, "metrics.json", "{"), "")
    jobs |= dict.fromkeys(training, TRAINING)
    jobs |= dict.fromkeys(_prediction_files(folder, report), PREDICTION)
    if report:
        jobs |= {path: PREDICTION for path in volumes if _VOLUME_NAMES.fullmatch(path.stem) and _is_prediction(report)}
        latest = (folder / REPORT).stat().st_mtime + _COPYING_SECONDS
        edited = [path for path in jobs if path.suffix in (".csv", ".dat", ".yaml") and path.lstat().st_mtime > latest]
        jobs = {path: job for path, job in jobs.items() if path not in edited or not job} | {folder / REPORT: ""}
    return {path.relative_to(folder).as_posix(): job for path, job in jobs.items()}


def _training_files(folder: Path, report: str) -> Iterator[Path]:
    if not report and not (folder / "model.ckpt").is_file():  # a config by itself is the user's copy
        return
    config = _text(folder / "config.yaml")
    if not all(re.search(f"^{key}:", config, re.M) for key in ("task", "output_dir", "overwrite", "trainer")):
        return
    yield from _files(folder, "config.yaml", "model.ckpt", "checkpoints/final/*.ckpt", "checkpoints/fold_*/*.ckpt")
    if re.search("^task: well_tie$", config, re.M):
        scores = _text(folder / "metrics.json")
        tables = _starting(folder, "ties/*.csv", "md_m,twt_ms\n")
        yield from (table for table in tables if re.search(_name_pattern(json.dumps(table.stem)) + ": {", scores))
        yield from _starting(folder, "wavelet.csv", "time_ms,amplitude\n")
    if report and re.search("^  seismic: null$", config, re.M) and not re.search("^  surveys:$", config, re.M):
        yield from _files(folder, *_GENERATED_SURVEY)


def _prediction_files(folder: Path, report: str) -> Iterator[Path]:
    for table in _starting(folder, "maps/*.csv", _POSITION):
        if table.with_suffix(".png").is_file():
            yield from (table, table.with_suffix(".png"))
    yield from _starting(folder, "facies.csv", _POSITION + "facies,distinction,affiliation,confidence\n")
    yield from _files(folder, "predictions/[0-9]*_[0-9]*_[0-9]*.pt")

    # A user's picks may be a copy of a prediction from elsewhere. So the report must show that one was made here.
    if not _is_prediction(report) or "<h1>Horizons</h1>" not in report:
        return
    headers = (_POSITION + "time_ms,confidence\n", _POSITION + "depth_m,confidence\n")
    tables = _starting(folder, "horizons/*.csv", *headers)
    written = re.search(r"<p>(\d+) horizons on ", report)
    if not written or len(tables) > int(written[1]):
        tables = [table for table in tables if re.search(_name_pattern(f"<td>{table.stem}</td>"), report)]
    for table in tables:
        yield table
        for style in ("charisma", "opendtect"):
            export = folder / style / f"{table.stem}.dat"
            if export.is_file() and f"\n- {style}\n" in report:
                yield export


def _name_pattern(text: str) -> str:
    """Return a regex for the name that a file's stem came from. `_` may replace a character that file names forbid."""
    return re.escape(text).replace("_", ".")


def _is_prediction(report: str) -> bool:
    """Whether a report is a prediction's. A prediction in a notebook writes a report without a configuration."""
    return bool(report) and ("\ntask: predict\n" in report or "<h2>Configuration</h2>" not in report)


def _files(folder: Path, *patterns: str) -> list[Path]:
    return [path for pattern in patterns for path in folder.glob(pattern) if path.is_file() or path.is_symlink()]


def _starting(folder: Path, pattern: str, *beginnings: str) -> list[Path]:
    return [path for path in _files(folder, pattern) if _head(path).decode("latin-1").startswith(beginnings)]


def _head(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(_HEAD_BYTES)
    except OSError:
        return b""


def _text(path: Path) -> str:
    try:
        return path.read_text("utf-8", errors="replace")
    except OSError:
        return ""
