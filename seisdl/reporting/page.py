"""A report as one HTML file with its pictures inside."""

import base64
import io
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from jinja2 import Environment, PackageLoader
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from seisdl import __version__
from seisdl.io import Survey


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
    """A `header`, and `rows` of text and numbers. Figures are aligned right; with `words`, all is aligned left."""

    header: Sequence[str]
    rows: Sequence[Sequence[str | float | Number | None]]
    words: bool = False


@dataclass(frozen=True)
class Section:
    """A part of a report: a `title`, a paragraph of plain `text`, `tables` and Matplotlib `figures`."""

    title: str
    text: str = ""
    tables: Sequence[Table] = field(default_factory=list)
    figures: Sequence[Figure] = field(default_factory=list)


@dataclass(frozen=True)
class Report:
    """What `report.html` shows above the training curves and the configuration. A `warning` stands out at its top.

    Example:
        >>> gains = Table(["Method", "gain in dB"], [["mine", 4.2], ["band-pass", 1.3]])
        >>> report = Report("Denoising", "On the last inline.", [Section("Blind scores", tables=[gains])])
    """

    title: str
    summary: str = ""
    sections: Sequence[Section] = field(default_factory=list)
    warning: str = ""


def describe_surveys(surveys: Sequence[Survey]) -> str:
    return " ".join(f"{survey.path.name}: {survey.geometry}." for survey in surveys)


def write_report(path: Path, report: Report, config_yaml: str) -> None:
    environment = Environment(loader=PackageLoader(__package__, "."), autoescape=True, trim_blocks=True)
    environment.filters["png"] = _png
    page = environment.get_template("report.html").render(
        title=report.title,
        warning=report.warning,
        summary=report.summary,
        sections=report.sections,
        config=config_yaml,
        version=__version__,
    )
    path.write_text(page, encoding="utf-8", errors="replace")


def _png(figure: Figure) -> str:
    buffer = io.BytesIO()
    # Not savefig, which draws everything twice.
    FigureCanvasAgg(figure).print_png(buffer, metadata={"Software": None}, pil_kwargs={"compress_level": 3})
    return base64.b64encode(buffer.getvalue()).decode()
