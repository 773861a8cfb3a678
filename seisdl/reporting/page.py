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

GAS_CAUTION = "These attributes indicate gas; they do not prove it. Coal, tuning and a trace of gas can look the same."


@dataclass(frozen=True)
class Table:
    header: Sequence[str]
    rows: Sequence[Sequence[str | float | None]]
    words: bool = False  # figures are aligned right, and words left


@dataclass(frozen=True)
class Section:
    title: str
    text: str = ""
    tables: Sequence[Table] = field(default_factory=list)
    figures: Sequence[Figure] = field(default_factory=list)


def write_report(path: Path, title: str, summary: str, sections: Sequence[Section], config_yaml: str) -> None:
    environment = Environment(loader=PackageLoader(__package__, "."), autoescape=True, trim_blocks=True)
    environment.filters["png"] = _png
    page = environment.get_template("report.html").render(
        title=title, summary=summary, sections=sections, config=config_yaml, version=__version__
    )
    path.write_text(page, encoding="utf-8", errors="replace")


def _png(figure: Figure) -> str:
    buffer = io.BytesIO()
    # Not savefig, which draws everything twice.
    FigureCanvasAgg(figure).print_png(buffer, metadata={"Software": None}, pil_kwargs={"compress_level": 3})
    return base64.b64encode(buffer.getvalue()).decode()
