"""Put a page together as one file, with Leaflet and the chart inside, so that it works offline."""

import base64
import hashlib
import json
from collections.abc import Sequence
from importlib import resources
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup

_WEB = Path(__file__).with_name("web")
_SCRIPTS = ("common.js", "geodesy.js", "layers.js", "symbols.js", "chart.js")


def render_chart_page(folder: Path, scripts: Sequence[str], data: object, **texts: Any) -> str:
    """Fill `folder`'s page.html, which extends web/base.html, and give it page.css and `scripts`.

    `data` reaches the scripts as JSON. The page's policy lets no other script run.
    """
    leaflet = resources.files("xstatic.pkg.leaflet") / "data"
    code = [leaflet / "leaflet.js", *(_WEB / s for s in _SCRIPTS), *(folder / s for s in scripts)]
    styles = [leaflet / "leaflet.css", _WEB / "base.css", folder / "page.css"]
    library, *ours = (file.read_text(encoding="utf-8") for file in code)
    blocks = [library.partition("//# sourceMappingURL")[0], "\n".join(ours)]
    templates = jinja2.Environment(loader=jinja2.FileSystemLoader([folder, _WEB]), autoescape=True)
    document = json.dumps(data, separators=(",", ":"), allow_nan=False)
    return templates.get_template("page.html").render(
        style=Markup("\n".join(file.read_text(encoding="utf-8") for file in styles)),
        data=Markup(document.replace("<", "\\u003c")),
        scripts=[Markup(block) for block in blocks],
        hashes=[base64.b64encode(hashlib.sha256(b.encode()).digest()).decode() for b in blocks],
        **texts,
    )
