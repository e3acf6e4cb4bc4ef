"""What an experiment found, and the page that sets it beside the authors' numbers."""

import base64
from collections.abc import Mapping, Sequence
from html import escape
from typing import Any, NamedTuple

TITLE = "Fast and Safe Path-Following Control using a State-Dependent Directional Metric"
STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #222; background: #fff;
       max-width: 60rem; margin: 2rem auto; padding: 0 1rem }
h2 { margin-top: 2.5rem }
img { max-width: 100% }
table { border-collapse: collapse; width: 100%; margin: 1rem 0 }
th, td { text-align: left; padding: .3rem .6rem; border-bottom: 1px solid #ddd }
th + th { width: 22% }
.failed { color: #b00020; font-weight: bold }
"""


class Row(NamedTuple):
    """One quantity, as text. `authors` is empty where they give none."""

    quantity: str
    ours: str
    authors: str = ""


class Finding(NamedTuple):
    """One experiment: `files` are its PNG figures and CSV data by name, and `data` its JSON."""

    title: str
    text: str
    rows: Sequence[Row]
    files: Mapping[str, str | bytes]
    data: dict[str, Any]
    ok: bool


def page_html(findings: Sequence[Finding]) -> str:
    """Return one HTML page with every figure embedded, and links to the data beside it."""
    return (
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>The paper's experiments</title><style>{STYLE}</style></head><body>\n"
        f"<h1>The paper's experiments</h1><p>Li, Arslan and Atanasov, <i>{TITLE}</i>, ICRA 2020, "
        "run again by <code>sddm paper</code> with k = k<sub>g</sub> = 1, ζ = 2√2, c<sub>1</sub> "
        "= 1 and c<sub>2</sub> = 4. The authors' numbers come from the paper and from the logs "
        "published with their code.</p>\n"
        + "\n".join(_section(finding) for finding in findings)
        + "\n</body></html>\n"
    )


def summary(findings: Sequence[Finding]) -> str:
    """Return the same tables as plain text."""
    rows = [row for finding in findings for row in finding.rows]
    first, second = (max(len(row[column]) for row in rows) for column in (0, 1))
    lines = [f"{'':{first + 2}}  {'ours':{second}}  the authors'"]
    for finding in findings:
        lines.append(finding.title + ("" if finding.ok else " (FAILED)"))
        lines += [f"  {a:{first}}  {b:{second}}  {c}".rstrip() for a, b, c in finding.rows]
    return "\n".join(lines)


def _section(finding: Finding) -> str:
    rows = "".join(
        "<tr>" + "".join(f"<td>{escape(cell) or '–'}</td>" for cell in row) + "</tr>"
        for row in finding.rows
    )
    figures = "".join(
        f'<img alt="{escape(finding.title)}" '
        f'src="data:image/png;base64,{base64.b64encode(content).decode()}">'
        for content in finding.files.values()
        if isinstance(content, bytes)
    )
    links = ", ".join(f'<a href="{name}">{name}</a>' for name in finding.files)
    verdict = "" if finding.ok else '<p class="failed">This experiment failed.</p>'
    return (
        f"<section><h2>{escape(finding.title)}</h2>{verdict}<p>{escape(finding.text)}</p>"
        f"<table><tr><th>quantity</th><th>ours</th><th>the authors'</th></tr>{rows}</table>"
        f"{figures}<p>Files: {links}</p></section>"
    )
