"""What a page refers to, and whether it is there. These are the faults that would stop a build."""

import ast
import re
from collections.abc import Collection, Iterator
from functools import cache
from pathlib import Path

from smallcircuits._support._source import book_source, page_files
from smallcircuits.book.export import markdown
from smallcircuits.book.review.page import Cell, Fault

_CODE = re.compile(r"^(`{3,})(?:\{code-cell\}|\w+).*?^\1$", re.MULTILINE | re.DOTALL)
_LINK = re.compile(r"\[[^][$]+\]\(([\w./-]*)(?:#[\w-]*)?\)")
_GLOSSARY = re.compile(r"^([`:]{3,})\{glossary\}(.*?)^\1$", re.MULTILINE | re.DOTALL)


@cache
def _shared(book: Path) -> dict[str, set[str]]:
    """By role, the names that any page of `book` may use."""
    text = "\n".join(page.read_text("utf-8-sig") for page in page_files(book))
    glossaries = "\n".join(body for _, body in _GLOSSARY.findall(text))
    references = (book / "chapters/references.bib").read_text("utf-8")
    return {
        "ref": markdown.labels(text),
        "term": {term.strip().lower() for term in re.findall(r"^[^\s:].*", glossaries, re.M)},
        "cite": set(re.findall(r"^@\w+\{\s*([^,\s]+)", references, re.M)),
    }


def quoted(cells: list[Cell]) -> set[str] | None:
    """The names that `cells` give to numbers and results, or None if only a run can tell."""
    calls = (call for c in cells for call in c.calls("quote") if "book." in ast.unparse(call.func))
    names = [keyword.arg for call in calls for keyword in call.keywords]
    claims = (word for c in cells for call in c.calls("check") for word in call.keywords)
    names += [getattr(word.value, "value", None) for word in claims if word.arg == "result"]
    return None if None in names else set(filter(None, names))


def faults(page: Path, quotes: Collection[str] | None) -> Iterator[Fault]:
    """Dead links, and unknown citations, terms, equations and numbers among `quotes`."""
    inside = [folder.parent for folder in page.resolve().parents if folder.name == "chapters"]
    book = inside[0] if inside else book_source()
    folder = page.parent if inside else book / "chapters"
    whole = page.read_text("utf-8-sig")
    text, known = _CODE.sub(lambda code: "\n" * code[0].count("\n"), whole), _shared(book)
    own = markdown.labels(whole)

    def missing(role: str, target: str) -> str:
        if role == "doc":
            file = book / f"{target[1:]}.md" if target[:1] == "/" else folder / f"{target}.md"
            return "" if file.is_file() else f"no page is called {target}"
        if role == "cite":
            keys = {key.strip() for key in target.split(",")} - known["cite"]
            return f"references.bib has no {', '.join(sorted(keys))}" if keys else ""
        if role == "term" and target.lower() not in known["term"]:
            return f"the glossary has no {target}"
        if role == "eq" and target not in own:
            return f"no equation on this page has the label {target}"
        if role in ("ref", "numref") and target not in own | known["ref"]:
            return f"nothing has the label {target}"
        if role == "glue" and quotes is not None and target not in quotes:
            return f"no cell gives book.quote a number called {target}"
        return ""

    for found in markdown.ROLE.finditer(text):
        if message := missing(found[1].partition(":")[0], markdown.text_and_target(found[2])[1]):
            yield Fault(text.count("\n", 0, found.start()) + 1, message)
    for found in _LINK.finditer(re.sub(r"`[^`\n]*`", "", text)):
        name = found[1]
        places = folder / name, folder / f"{name}.md"
        if name not in own | known["ref"] and not any(place.exists() for place in places):
            yield Fault(found.string.count("\n", 0, found.start()) + 1, f"dead link to {name}")
