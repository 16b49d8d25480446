"""Where the text of the book is kept."""

from pathlib import Path


def book_source() -> Path:
    """The folder that holds ``_config.yml`` and ``chapters/``, in a wheel or in a checkout."""
    package = Path(__file__).resolve().parents[1]
    for folder in (package / "_book", package.parents[1]):
        if (folder / "_toc.yml").is_file():
            return folder
    raise FileNotFoundError(
        "this copy of smallcircuits is the students' one, without the chapters and assignments. "
        'Install the whole package from a clone of the book: pip install ".[book,course]"'
    )


def page_files(book: Path) -> list[Path]:
    """The pages of the book in the folder `book`. The assignments are not among them."""
    folders = ("chapters", "chapters/workshop", "chapters/labs", "chapters/replications")
    return [page for folder in folders for page in sorted((book / folder).glob("[!.]*.md"))]


# Where these two lie in a package that travels without the book's text.
CIRCUITS = "book/workshop/circuits.py"
QUIZZES = "course/quiz/questions"


def _carried(packed: str, source: str) -> Path:
    path = Path(__file__).parents[1] / packed
    return path if path.exists() else book_source() / source


def circuits() -> Path:
    """The book's own version of the workshop."""
    return _carried(CIRCUITS, "chapters/workshop/circuits.py")


def quizzes() -> Path:
    """The folder of the book's own quiz questions."""
    return _carried(QUIZZES, "chapters/quizzes")
