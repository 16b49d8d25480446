"""Translating the MyST that chapters use into Markdown that every notebook viewer shows."""

import re
from collections.abc import Collection, Iterator, Mapping

from smallcircuits.book.export.citations import Bibliography

_DIRECTIVE = re.compile(
    r"^(?P<fence>`{3,}|:{3,})\{(?P<name>[\w:-]+)\}[ ]*(?P<title>[^\n]*)\n"
    r"(?P<options>(?::[\w-]+:[^\n]*\n)*)(?P<body>.*?)^(?P=fence)[ ]*$",
    re.MULTILINE | re.DOTALL,
)
ROLE = re.compile(r"(?<!`)\{([a-z][\w:-]*)\}`([^`]+)`")
_EQUATION_END = re.compile(r"\$\$[ ]*\(([\w:.-]+)\)[ ]*$", re.MULTILINE)
_TARGET = re.compile(r"^\(([\w:.-]+)\)=[ ]*\n+(?=#+ (.*))?", re.MULTILINE)
_LABEL = re.compile(r"^:label: *(\S+)", re.MULTILINE)


def labels(text: str) -> set[str]:
    """The names that `text` gives to its equations, sections and exercises."""
    return {found[1] for kind in (_EQUATION_END, _TARGET, _LABEL) for found in kind.finditer(text)}


def text_and_target(content: str) -> tuple[str, str]:
    """The two parts of a role such as ``chapter 3 <03-ring>``. The text may be empty."""
    content = " ".join(content.split())
    named = re.fullmatch(r"(.*?) ?<([^<>]+)>", content)
    return (named[1], named[2]) if named else ("", content)


class Translator:
    """Translates one chapter, a Markdown cell at a time and in order.

    Parameters
    ----------
    text
        The whole chapter, from which equations and exercises take their numbers.
    quotes
        The values for ``glue:text`` roles, or None if the chapter has not been run.
    titles
        The title of each page of the book, by name.
    notebooks
        The pages that are notebooks too, and so can be linked to.
    """

    def __init__(
        self,
        text: str,
        quotes: Mapping[str, str] | None,
        titles: Mapping[str, str],
        notebooks: Collection[str],
        bibliography: Bibliography,
    ) -> None:
        self.quotes, self.titles, self.notebooks = quotes, titles, notebooks
        self.bibliography = bibliography
        self.equations = {label: n for n, label in enumerate(_EQUATION_END.findall(text), 1)}
        self.exercises = {label: n for n, label in enumerate(_LABEL.findall(text), 1)}
        self.targets = dict(_TARGET.findall(text))
        self.targets |= {label: f"Exercise {n}" for label, n in self.exercises.items()}
        self.in_solution = False

    def pieces(self, source: str) -> Iterator[tuple[bool, str]]:
        """The translated parts of one cell, each with whether it belongs to a solution."""
        end = 0
        for match in _DIRECTIVE.finditer(source):
            yield self.in_solution, self._inline(source[end : match.start()])
            end = match.end()
            if match["name"] in ("solution-start", "solution-end"):
                self.in_solution = match["name"] == "solution-start"
                if self.in_solution:
                    yield True, f"### Solution to exercise {self.exercises[match['title'].strip()]}"
            elif match["name"] not in ("slide", "review"):
                yield self.in_solution, self._directive(match)
        yield self.in_solution, self._inline(source[end:])

    def _directive(self, match: re.Match[str]) -> str:
        name, title = match["name"], self._inline(match["title"])
        body = "\n\n".join(text for _, text in self.pieces(match["body"]) if text)
        if name == "exercise":
            number = self.exercises[_LABEL.findall(match["options"])[0]]
            return f"### Exercise {number}. {title}\n\n{body}"
        if name == "dropdown":
            return f"<details>\n<summary>{title}</summary>\n\n{body}\n\n</details>"
        if name in ("note", "tip", "warning"):
            title, body = name.capitalize(), f"{title}\n{body}".strip()
        elif name != "admonition":
            raise ValueError(f"notebooks cannot show the directive {{{name}}}")
        return "\n".join(f"> {line}".rstrip() for line in [f"**{title}**", "", *body.splitlines()])

    def _inline(self, text: str) -> str:
        text = _EQUATION_END.sub(lambda m: f"\\tag{{{self.equations[m[1]]}}}\n$$", text)
        return ROLE.sub(self._role, _TARGET.sub("", text)).strip()

    def _role(self, match: re.Match[str]) -> str:
        role, (text, target) = match[1], text_and_target(match[2])
        if role == "doc":
            target = target.rpartition("/")[2]  # The notebooks all share one folder.
        match role:
            case "glue:text" if self.quotes is None:
                return f"⟨{target.replace('_', ' ')}⟩"
            case "glue:text" if self.quotes is not None and target in self.quotes:
                return self.quotes[target]
            case "cite:p" | "cite:t":
                return self.bibliography.cite(target, in_brackets=role == "cite:p")
            case "eq" if target in self.equations:
                return f"({self.equations[target]})"
            case "ref" if text or target in self.targets:
                return text or self.targets[target]
            case "term":
                return text or target
            case "doc" if target in self.titles:
                text = text or self.titles[target]
                return f"[{text}]({target}.ipynb)" if target in self.notebooks else text
        raise ValueError(f"notebooks cannot show {match[0]}: unknown role, or unknown target")
