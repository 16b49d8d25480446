"""Where the text of the book is kept."""

from pathlib import Path


def book_source() -> Path:
    """The folder that holds ``_config.yml`` and ``chapters/``, in a wheel or in a checkout."""
    package = Path(__file__).resolve().parent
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


# Where the workshop's file lies in a package that travels without the book's text.
CIRCUITS = "book/workshop/circuits.py"


def circuits() -> Path:
    """The book's own version of the workshop."""
    packed = Path(__file__).parent / CIRCUITS
    return packed if packed.is_file() else book_source() / "chapters/workshop/circuits.py"
