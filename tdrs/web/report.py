"""Put the content, the scripts and Plotly into one file."""

import json
import re
from importlib.resources import files

from tdrs.formats.output import write_bytes
from tdrs.formats.text import StrPath
from tdrs.model.plan import Plan, as_plan
from tdrs.model.problem import Problem
from tdrs.model.time import Moment, as_now_s
from tdrs.web.content import page_content

SCRIPTS = ("common.js", "timeline.js", "charts.js", "table.js", "main.js")


def write_report(path: StrPath, problem: Problem, plan: Plan, *, now_s: Moment | None = None) -> None:
    """Write the page. A plan that breaks rules is drawn too, under a list of them."""
    from plotly.offline import get_plotlyjs

    assets = files("tdrs.web") / "assets"
    parts = {
        "style": (assets / "style.css").read_text("utf-8"),
        "plotly": get_plotlyjs(),
        # With no < in it, no name can end the script element.
        "content": json.dumps(page_content(problem, as_plan(plan), as_now_s(now_s)), separators=(",", ":")).replace(
            "<", "\\u003c"
        ),
        "scripts": "\n".join((assets / name).read_text("utf-8") for name in SCRIPTS),
    }
    page = re.sub(r"/\* (\w+) \*/", lambda found: parts[found[1]], (assets / "page.html").read_text("utf-8"))
    write_bytes(path, page.encode())
