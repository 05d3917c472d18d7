"""Put the markup, the styles and the scripts into one page. The scripts are ES modules, found through an import map."""

import base64
import json
import re
from collections.abc import Mapping
from importlib.resources import files
from importlib.resources.abc import Traversable

ASSETS = files("tdrs.web") / "assets"


def modules_in(folder: Traversable) -> dict[str, Traversable]:
    return {
        path.name: path for path in sorted(folder.iterdir(), key=lambda path: path.name) if path.name.endswith(".js")
    }


def embedded_modules() -> dict[str, str]:
    """An import map that holds the shared modules themselves, for a page that is one file."""
    sources = {name: base64.b64encode(path.read_bytes()).decode() for name, path in modules_in(ASSETS).items()}
    return {f"web/{name}": f"data:text/javascript;base64,{source}" for name, source in sources.items()}


def page(imports: Mapping[str, str], entry: str, css: str = "", **parts: str) -> str:
    """`entry` is the module that starts it, and `parts` are markup, named for their places in page.html."""
    parts |= {
        "css": (ASSETS / "style.css").read_text("utf-8") + css,
        "imports": json.dumps({"imports": imports}),
        "entry": f'import "{entry}";',
    }
    return re.sub(r"/\* (\w+) \*/", lambda found: parts.get(found[1], ""), (ASSETS / "page.html").read_text("utf-8"))
