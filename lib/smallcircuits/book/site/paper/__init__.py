"""The lessons of a built site as one PDF, printed by Chromium."""

import io
import os
import shutil
import tempfile
from pathlib import Path

from playwright.sync_api import Error, sync_playwright
from pypdf import PdfReader

from smallcircuits._support import _progress
from smallcircuits._support._files import atomic_write
from smallcircuits.book.site.paper import layout

_FOOTER = '<div style="width: 100%; font: 9px serif; text-align: center" class="pageNumber"></div>'
_READY = """async () => {
    await MathJax.startup.promise;
    await document.fonts.ready;
    for (const maths of document.querySelectorAll("div.math")) {
        const over = maths.scrollWidth / maths.clientWidth;
        if (over > 1) maths.style.fontSize = `${95 / over}%`;
    }
}"""
_NUMBER = """pages => document.querySelectorAll("[data-page-of]").forEach(
    (place) => (place.textContent = pages[place.dataset.pageOf]))"""


def chromium() -> str:
    """The path of the browser's program."""
    names = (os.environ.get("CHROMIUM"), "chromium", "chromium-browser", "google-chrome")
    program = next(filter(None, (shutil.which(name) for name in names if name)), None)
    if program is None:
        raise OSError("no Chromium was found: install it, or set CHROMIUM to the browser's path")
    return program


def _pages(pdf: bytes) -> dict[str, int]:
    """The page, from 1, of each place that the book links to."""
    reader = PdfReader(io.BytesIO(pdf))
    places = reader.named_destinations.items()
    found = {name.lstrip("/"): reader.get_destination_page_number(place) for name, place in places}
    return {name: index + 1 for name, index in found.items() if index is not None}


def write(site: Path, out: Path) -> int:
    """Print the book in the folder `site` to `out`, and return its number of pages.

    It is printed twice, since a browser cannot know on which page a chapter will begin.
    """
    html, program = layout.html(site.resolve()), chromium()
    with (
        atomic_write(out) as file,
        tempfile.TemporaryDirectory() as scratch,
        sync_playwright() as playwright,
        _progress.bar(3, "Printing", unit="pass") as bar,
    ):
        source = Path(scratch, "book.html")
        source.write_text(html, "utf-8")
        try:
            page = playwright.chromium.launch(executable_path=program).new_page(offline=True)
            page.emulate_media(media="print", reduced_motion="reduce")
            page.goto(source.as_uri(), timeout=300_000)
            page.evaluate(_READY)
            for _ in range(2):
                bar.update()
                pdf = page.pdf(
                    prefer_css_page_size=True,
                    print_background=True,
                    display_header_footer=True,
                    header_template="<span></span>",
                    footer_template=_FOOTER,
                    outline=True,
                    tagged=True,
                )
                page.evaluate(_NUMBER, _pages(pdf))
        except Error as error:
            raise OSError(f"Chromium could not print the book: {error.message}") from None
        file.write(pdf)
    return len(PdfReader(io.BytesIO(pdf)).pages)
