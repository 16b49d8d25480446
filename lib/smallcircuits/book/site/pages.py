"""Adjusting what the theme and other extensions put on every page."""

import re
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx


def _fold_opening(app: Sphinx, doctree: nodes.document) -> None:
    """Put the parameters, their ranges and the set-up in one fold, below the opening figure."""
    cells = [part for part in doctree.findall(nodes.container) if "cell" in part["classes"]]
    if not cells or "tag_parameters" not in cells[0]["classes"]:
        return
    figure = next((cell for cell in cells if cell.next_node(nodes.figure)), None)
    opening = cells[:2]
    siblings: list[Any] = list(cells[0].findall(descend=False, siblings=True))
    if siblings[:2] != opening:
        return
    for cell in siblings[2:]:
        if "tag_hide-input" not in cell.get("classes", ()) or len(cell.children) > 1:
            break
        opening.append(cell)
    place = opening[-1]
    if figure and "tag_hide-input" in figure["classes"] and figure.parent is place.parent:
        figure["classes"].append("sc-opening")
        place = figure
    start = '<details class="sc-setup"><summary>Show the parameters</summary>'
    parts = [nodes.raw("", start, format="html"), *opening]
    end = nodes.raw("", "</details>", format="html")
    place.parent.insert(place.parent.index(place) + 1, end)
    for cell in opening:
        cell.attributes.pop("hide_mode", None)
        cell.parent.remove(cell)
    at = end.parent.index(end)
    end.parent[at:at] = parts


def _drop_thebe(app: Sphinx, page: str, template: str, context: dict[str, Any], tree: Any) -> None:
    """Jupyter Book always adds Thebe, which needs a CDN and declares its constants twice."""
    context["script_files"][:] = [
        script
        for script in context["script_files"]
        if "thebe" not in f"{script.filename} {script.attributes.get('body', '')}"
    ]


def _mend_roles(app: Sphinx, page: str, template: str, context: dict[str, Any], tree: Any) -> None:
    """Docutils fills the list of references with a withdrawn role that screen readers ignore."""
    if "body" in context:
        context["body"] = context["body"].replace('role="doc-biblioentry"', 'role="listitem"')


def _keep_punctuation(
    app: Sphinx, page: str, template: str, context: dict[str, Any], tree: Any
) -> None:
    """A browser may break the line between inline mathematics and the full stop that follows it."""
    if "body" in context:
        maths = r'(\(?<span class="math notranslate nohighlight">[^<]*</span>[.,;:?!)]+)'
        context["body"] = re.sub(maths, r'<span class="sc-whole">\1</span>', context["body"])


def _unlink_solutions(
    app: Sphinx, page: str, template: str, context: dict[str, Any], tree: Any
) -> None:
    """A click on a link in a folded box's title would unfold whichever box was clicked last."""
    if "body" in context:
        title = r'(<p class="admonition-title">Solution to)<a [^>]*>(.*?)</a>'
        context["body"] = re.sub(title, r"\1\2", context["body"])


def _survive_no_storage(
    app: Sphinx, page: str, template: str, context: dict[str, Any], tree: Any
) -> None:
    """Where a browser refuses storage, the theme's script would stop before it made the menus."""
    stand_in = "{value: {getItem: () => null, setItem() {}, removeItem() {}}}"
    mend = f"Object.defineProperty(window, 'localStorage', {stand_in})"
    script = f"<script>try {{ localStorage.length }} catch {{ {mend} }}</script>"
    context["metatags"] = context.get("metatags", "") + script


def _number_by_page(app: Sphinx, env: Any) -> list[str]:
    """Outside the numbered chapters, Sphinx would count figures and exercises across pages."""
    for page, kinds in env.toc_fignumbers.items():
        chapter = env.toc_secnumbers.get(page, {}).get("", ())[:1]
        for numbers in kinds.values():
            numbers.update({name: (*chapter, k) for k, name in enumerate(numbers, 1)})
    return []


def _trim(app: Sphinx, error: Exception | None) -> None:
    """Drop what no page needs."""
    static = Path(app.outdir) / "_static"
    # Every page loads these 1.5 MB. They draw icons that the web font also has.
    if (script := static / "scripts" / "fontawesome.js").exists():
        script.write_bytes(b"")
    # MathJax comes in nine combinations of input and output, which weigh 14 MB.
    for pattern in "tex-*.js", "mml-*.js":
        for bundle in static.glob(f"mathjax/{pattern}"):
            if bundle != static / app.config.mathjax_path:
                bundle.unlink()
    # Source maps, fonts for old browsers, and the theme's words in other languages.
    for pattern in "**/*.map", "vendor/**/*.ttf", "locales/**/*.[mp]o":
        for file in static.glob(pattern):
            file.unlink()
    for file in static.glob("mathjax/sre/mathmaps/??.*"):
        if file.stem != "en":
            file.unlink()


def connect(app: Sphinx) -> None:
    """Hook the adjustments into the build."""
    app.connect("doctree-read", _fold_opening, priority=900)
    app.connect("html-page-context", _drop_thebe, priority=900)
    app.connect("html-page-context", _mend_roles)
    app.connect("html-page-context", _keep_punctuation)
    app.connect("html-page-context", _unlink_solutions)
    app.connect("html-page-context", _survive_no_storage)
    app.connect("env-get-updated", _number_by_page, priority=900)
    app.connect("build-finished", _trim, priority=800)
