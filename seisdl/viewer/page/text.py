"""Build all HTML text of the page. Any text that comes from a file or from the user is escaped here."""

from collections.abc import Iterable, Sequence
from html import escape

from bokeh.models import Div

ERROR_COLOUR = "#b3261e"


def text_box(html: str = "", name: str | None = None, **styles: str) -> Div:
    """A box of HTML. Mathematics is turned off, since Bokeh would typeset any text between dollar signs."""
    css = {"overflow-wrap": "anywhere"} | {key.replace("_", "-"): value for key, value in styles.items()}
    return Div(
        text=html,
        disable_math=True,
        sizing_mode="stretch_width",
        styles=css,
        stylesheets=[".bk-clearfix { width: 100%; }"],
        css_classes=[name] if name else [],
    )


def heading(title: str) -> Div:
    return text_box(f"<b>{escape(title)}</b>", font_size="14px", border_bottom="1px solid #ccc", padding_top="4px")


def plain(text: str, is_error: bool = False) -> str:
    colour = ERROR_COLOUR if is_error else "inherit"
    return f'<span style="white-space: pre-wrap; color: {colour}">{escape(text)}</span>'


def code(text: str) -> str:
    return f'<code style="white-space: pre-wrap; font-size: 11px; user-select: all">{escape(text)}</code>'


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    def row(cells: Sequence[str], tag: str) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"

    body = "".join(row(cells, "td") for cells in rows)
    return f'<table style="width: 100%; text-align: right; overflow-wrap: normal">{row(header, "th")}{body}</table>'


def progress_bar(text: str, share: float) -> str:
    return f'<progress max="1" value="{share:.3f}"></progress> {escape(text)}'


def swatches(names: Sequence[str], colours: Sequence[str]) -> str:
    pairs = zip(names, colours, strict=True)
    return " ".join(f'<span style="color: {colour}">&#9632;</span>&nbsp;{escape(name)}' for name, colour in pairs)


def colour_scale(colours: Sequence[str], low: float, high: float, title: str = "") -> str:
    gradient = f"linear-gradient(to right, {', '.join(colours[:: max(1, len(colours) // 32)])})"
    bar = f'<span style="flex: 1; height: 10px; background: {gradient}"></span>'
    low, high = (float(f"{end:.4g}") for end in (low, high))
    return f'<div style="display: flex; gap: 6px; align-items: center">{escape(title)} {low:g}{bar}{high:g}</div>'
