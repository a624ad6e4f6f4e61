"""The building blocks of an HTML page that opens offline. Every function escapes the text that it is given."""

from collections.abc import Iterable, Mapping, Sequence
from html import escape
from importlib.resources import files

import pandas as pd
import plotly.graph_objects as go
from plotly.io.json import to_json_plotly

from lotwise.reports.figures import least_width
from lotwise.reports.labels import cell_text
from lotwise.reports.verdict import Verdict
from lotwise.version import __version__

# The browser itself then refuses any request: a plan is a trade secret.
_POLICY = "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data: blob:"
_MOST_ROWS = 1000


def page(title: str, opening: str, sections: Mapping[str, Iterable[str]]) -> str:
    """`opening` and the sections' parts are HTML from the functions below."""
    own = files("lotwise.reports")
    style, script = ((own / name).read_text("utf-8") for name in ("report.css", "report.js"))
    plotly = (files("plotly") / "package_data" / "plotly.min.js").read_text("utf-8")
    links = "".join(f'<a href="#part-{k}">{escape(name)}</a>' for k, name in enumerate(sections))
    body = "\n".join(
        f'<h2 id="part-{k}">{escape(name)}</h2>\n' + "\n".join(parts)
        for k, (name, parts) in enumerate(sections.items())
    )
    return (
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>{escape(title)}</title><style>{style}</style></head>\n"
        f"<body><h1>{escape(title)}</h1>{opening}<nav>{links}</nav>\n{body}\n<footer>Lotwise {__version__}</footer>\n"
        f"<script>{plotly}</script>\n<script>{script}</script></body></html>\n"
    )


def heading(text: str) -> str:
    return f"<h3>{escape(text)}</h3>"


def note(text: str) -> str:
    return f"<p>{escape(text)}</p>"


def facts(pairs: Iterable[tuple[str, str]]) -> str:
    return "<dl>" + "".join(f"<dt>{escape(label)}</dt><dd>{escape(value)}</dd>" for label, value in pairs) + "</dl>"


def verdict(answer: Verdict, options: Iterable[str] = ()) -> str:
    steps = f"<p><b>Next:</b> {escape(answer.advice)}</p>" if answer.advice else ""
    steps += "".join(f"<p><code>{escape(option)}</code></p>" for option in options)
    title = f"<strong>{escape(answer.title)}</strong>"
    return f'<div class="verdict {answer.tone}">{title}{bullets(answer.details)}{steps}</div>'


def bullets(lines: Iterable[str]) -> str:
    return "<ul>" + "".join(f"<li>{escape(line)}</li>" for line in lines) + "</ul>"


def chart(figure: go.Figure) -> str:
    spec = figure.to_dict()
    spec["layout"].pop("template", None)  # whichever the process has as its default
    data = to_json_plotly(spec).replace("<", "\\u003c")
    box = f'<div class="chart" style="height:{figure.layout.height}px;min-width:{least_width(figure)}px"></div>'
    return f'<div class="wide">{box}<script type="application/json">{data}</script></div>'


def choice(label: str, parts: Mapping[str, Iterable[str]]) -> str:
    """A drop-down list that shows one part at a time."""
    options = "".join(f"<option>{escape(name)}</option>" for name in parts)
    sections = "".join(f"<section hidden>{''.join(part)}</section>" for part in parts.values())
    return f'<div><select aria-label="{escape(label)}">{options}</select>{sections}</div>'


def table(frame: pd.DataFrame, if_empty: str = "None.") -> str:
    if frame.empty:
        return note(if_empty)
    texts = {
        str(name): [cell_text(str(name), v) for v in values.tolist()] for name, values in frame[:_MOST_ROWS].items()
    }
    # Rows of sentences become cards on a phone, where each cell needs its heading.
    is_prose = any(text.endswith(".") and " " in text for column in texts.values() for text in column)
    columns = [
        [_cell("td", text, frame[name].dtype.kind in "fiu", name if is_prose else "") for text in column]
        for name, column in texts.items()
    ]
    head = "".join(_cell("th", str(name), values.dtype.kind in "fiu") for name, values in frame.items())
    rest = note(f"The first {_MOST_ROWS:,} of {len(frame):,} rows.") if len(frame) > _MOST_ROWS else ""
    rows = (f"<tr>{''.join(row)}</tr>" for row in zip(*columns, strict=True))
    return _framed(head, rows, "prose" if is_prose else "") + rest


def grid(frame: pd.DataFrame, marks: Sequence[str] = ()) -> str:
    """Rows that add up: every figure has the same decimals, and a total stands under a line. `marks` go below."""
    values = frame.to_numpy()
    decimals = 0 if (values % 1 == 0).all() else 2
    rows = (
        ('<tr class="total">' if label[0] == "=" else "<tr>")
        + _cell("td", label, is_number=False)
        + "".join(_cell("td", f"{value:,.{decimals}f}" if value else "–", is_number=True) for value in row)
        + "</tr>"
        for label, row in zip(frame.index, values.tolist(), strict=True)
    )
    fixed = "".join(_cell("td", text, is_number=k > 0) for k, text in enumerate(("Fixed", *marks)))
    below = [f'<tr class="marks">{fixed}</tr>'] * any(marks)
    head = "".join(_cell("th", label, is_number=True) for label in ("", *frame.columns))
    return _framed(head, [*rows, *below], "grid")


def _cell(tag: str, text: str, is_number: bool, label: str = "") -> str:
    kinds = ["number"] * is_number + ["short"] * (len(text) <= (28 if tag == "td" and not label else 10))
    labelled = f' data-label="{escape(label)}"' if label else ""
    return f'<{tag} class="{" ".join(kinds)}"{labelled}>{escape(text)}</{tag}>'


def _framed(head: str, rows: Iterable[str], kind: str) -> str:
    body = f"<thead><tr>{head}</tr></thead><tbody>{''.join(rows)}</tbody>"
    return f'<div class="table"><table class="{kind}">{body}</table></div>'
