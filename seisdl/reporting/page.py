"""A report as one HTML file with its pictures inside."""

import base64
import io
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from jinja2 import Environment, PackageLoader
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from seisdl import __version__
from seisdl.io import Survey
from seisdl.io.outputs import new_file


@dataclass(frozen=True)
class Number:
    """A cell that a page shows as `text`, and that a dashboard sorts by `value`."""

    value: float | None
    text: str

    def __str__(self) -> str:
        return self.text


def percent(share: float, decimals: int = 1) -> Number:
    return Number(share, f"{100 * share:.{decimals}f} %")


def fixed(value: float, decimals: int) -> Number:
    return Number(value, f"{value:.{decimals}f}")


@dataclass(frozen=True)
class Table:
    """A table in a `Section` of a report.

    Args:
        header: the name of each column.
        rows: the cells of each row. A float is shown with three significant digits, and None as "n/a".
        words: whether to align all columns left, as suits text. By default all but the first are aligned right.
    """

    header: Sequence[str]
    rows: Sequence[Sequence[str | float | Number | None]]
    words: bool = False


@dataclass(frozen=True)
class Section:
    """A part of a `Report`, under its own heading.

    Args:
        title: the heading.
        text: a paragraph of plain text.
        tables: the tables, which follow the text.
        figures: Matplotlib figures, such as those from `draw_section` and `draw_map`. They follow the tables.
    """

    title: str
    text: str = ""
    tables: Sequence[Table] = field(default_factory=list)
    figures: Sequence[Figure] = field(default_factory=list)

    def __post_init__(self) -> None:
        _check_text(self.text, "The second argument of Section is its text. Give tables=[...] and figures=[...].")


@dataclass(frozen=True)
class Report:
    """An HTML page of text, tables and figures. In a job's `report.html`, the training curves and the config follow.

    Args:
        title: the title of the page.
        summary: a paragraph of plain text below the title.
        sections: the parts of the page, in order.
        warning: text that is highlighted at the top.

    Example:
        >>> gains = Table(["Method", "gain in dB"], [["mine", 4.2], ["band-pass", 1.3]])
        >>> report = Report("Denoising", "On the last inline.", [Section("Blind scores", tables=[gains])])
        >>> report.write("denoising.html")
    """

    title: str
    summary: str = ""
    sections: Sequence[Section] = field(default_factory=list)
    warning: str = ""

    def __post_init__(self) -> None:
        _check_text(self.summary, "The second argument of Report is its summary. Give the parts as sections=[...].")

    def write(self, path: str | Path, *, overwrite: bool = False) -> None:
        """Write the page as one HTML file that contains its pictures. The file appears whole or not at all.

        Args:
            path: the new file. Missing folders are created.
            overwrite: whether to replace an existing file.
        """
        with new_file(Path(path), overwrite) as unfinished:
            write_report(unfinished, self, config_yaml="")


def describe_surveys(surveys: Sequence[Survey]) -> str:
    return " ".join(f"{survey.path.name}: {survey.geometry}." for survey in surveys)


def write_report(path: Path, report: Report, config_yaml: str) -> None:
    environment = Environment(loader=PackageLoader(__package__, "."), autoescape=True, trim_blocks=True)
    environment.filters["png"] = _png
    environment.filters["cell_text"] = _cell_text
    page = environment.get_template("report.html").render(
        title=report.title,
        warning=report.warning,
        summary=report.summary,
        sections=report.sections,
        config=config_yaml,
        version=__version__,
    )
    path.write_text(page, encoding="utf-8", errors="replace")


def _check_text(text: object, message: str) -> None:
    parts = text if isinstance(text, list | tuple) else [text]
    if any(isinstance(part, Figure | Section | Table) for part in parts):
        raise TypeError(message)


def _cell_text(cell: object) -> object:
    if cell is None:
        return "n/a"
    if isinstance(cell, float | np.floating):
        return f"{float(f'{cell:.3g}'):g}"  # 2350 in the place of 2.35e+03
    return cell


def _png(figure: Figure) -> str:
    buffer = io.BytesIO()
    # Not savefig, which draws everything twice.
    FigureCanvasAgg(figure).print_png(buffer, metadata={"Software": None}, pil_kwargs={"compress_level": 3})
    return base64.b64encode(buffer.getvalue()).decode()
