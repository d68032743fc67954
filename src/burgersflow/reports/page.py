"""A study's report.html: one file that needs no network, made from its figures and tables.

It opens on the findings, the main figures and the leaderboard. The rest follows below.
"""

import base64
import re
from collections.abc import Sequence
from html import escape
from pathlib import Path

from burgersflow import __version__
from burgersflow.reports.captions import caption_of
from burgersflow.storage.files import write_text

_MAIN_FIGURES = (
    *("price", "readout_cost", "error_against_noise", "space_time_overview", "truncation"),
    *("refinement", "scaling_t_count", "space_time", "solution", "leaderboard", "error_budget"),
)
"""In order of interest. A study's main figures are the first that it has, one of each kind."""
_MOST_MAIN_FIGURES = 3
_MOST_ROWS = 200
_PROBLEM_SUFFIX = re.compile(r"_nx\d.*")
_STYLE = """
body {font: 16px/1.45 system-ui, sans-serif; color: #1b1b1b; max-width: 62rem; margin: auto;
      padding: 0 1.5rem 3rem}
h1 {margin: 1rem 0 0} h2 {margin: 1.2rem 0 .4rem; font-size: 1.15rem} ul {margin: .3rem 0}
nav a {margin-right: 1rem} a {color: #0072b2}
figure {margin: 1rem 0 1.5rem} img {max-width: 100%; zoom: .55}
figcaption, .note {color: #555; font-size: .9rem}
.table {overflow-x: auto} table {border-collapse: collapse; font-size: .85rem}
td, th {padding: 2px 10px 2px 0; border-bottom: 1px solid #ddd; text-align: left; white-space: pre}
summary {cursor: pointer; margin-top: .5rem}
"""


def _figure(path: Path) -> str:
    data, name = base64.b64encode(path.read_bytes()).decode(), escape(path.stem)
    return (
        f'<figure><img alt="{name}" src="data:image/png;base64,{data}">'
        f"<figcaption><b>{name}.</b> {escape(caption_of(path.stem))}</figcaption></figure>"
    )


def _table(path: Path) -> str:
    """Return the table from a page that `save_tables` wrote, whose cells are escaped already."""
    page = path.read_text(encoding="utf-8")
    rows = page[page.index("<table") : page.rindex("</table>")].split("</tr>")
    note = caption_of(path.stem)
    if len(rows) - 2 > _MOST_ROWS:  # less the header, and what follows the last row
        note += f" These are the first {_MOST_ROWS} rows of tables/{path.stem}.csv."
        rows = [*rows[: _MOST_ROWS + 1], rows[-1]]
    table = "</tr>".join(rows)
    return f'<div class="table">{table}</table></div><p class="note">{escape(note)}</p>'


def _main_figures(figures: Sequence[Path]) -> list[Path]:
    first_of_kind = {_PROBLEM_SUFFIX.sub("", path.stem): path for path in reversed(figures)}
    main = [first_of_kind[kind] for kind in _MAIN_FIGURES if kind in first_of_kind]
    return (main or list(figures))[:_MOST_MAIN_FIGURES]


def _sections(folder: Path) -> dict[str, str]:
    """Return the HTML under each heading, which may be empty."""
    figures = sorted((folder / "figures").glob("[!.]*.png"))
    tables = {path.stem: path for path in sorted((folder / "tables").glob("[!.]*.html"))}
    lines = (folder / "tables" / "summary.txt").read_text(encoding="utf-8").splitlines()
    findings = "".join(f"<li>{escape(line)}</li>" for line in lines)
    main = _main_figures(figures)
    ranking = [tables.pop(name) for name in ("best", "leaderboard") if name in tables]
    return {
        "Findings": f"<ul>{findings}</ul>",
        "Main figures": "".join(map(_figure, main)),
        "Leaderboard": "".join(map(_table, ranking)),
        "More figures": "".join(_figure(path) for path in figures if path not in main),
        "Tables": "".join(
            f"<details><summary>{escape(name)}</summary>{_table(path)}</details>"
            for name, path in tables.items()
        ),
    }


def write_report(folder: Path) -> None:
    """Write report.html into a study's folder."""
    name = escape(folder.name)
    sections = {title: content for title, content in _sections(folder).items() if content}
    anchors = {title: title.lower().replace(" ", "-") for title in sections}
    links = "".join(f'<a href="#{anchor}">{title}</a>' for title, anchor in anchors.items())
    page = [
        '<!doctype html><html lang="en"><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>{name}</title><style>{_STYLE}</style><h1>{name}</h1><nav>{links}</nav>",
        *(f'<h2 id="{anchors[title]}">{title}</h2>{text}' for title, text in sections.items()),
        '<p class="note">Each figure is also in the study&#39;s folder as PDF, with its data as '
        f"CSV. Made by burgersflow {__version__}, after arXiv:2505.00285.</p></html>",
    ]
    write_text(folder / "report.html", "\n".join(page))
