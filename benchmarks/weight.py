"""What each lesson loads before its reader touches anything, uncompressed. It reads the built site.

The window is 1280 by 720, and is not scrolled. Pictures further down load as they come near.
"""

from pathlib import Path
from urllib.parse import urlparse
from urllib.request import url2pathname

from playwright.sync_api import Browser, sync_playwright

from smallcircuits.book.site import paper

SITE = Path(__file__).parents[1] / "_build" / "html"


def loaded(browser: Browser, page: Path) -> int:
    """The bytes of every file that `page` asks for."""
    tab, addresses = browser.new_page(), set[str]()
    tab.on("request", lambda request: addresses.add(request.url))
    tab.goto(page.as_uri(), wait_until="networkidle")
    tab.close()
    files = {Path(url2pathname(urlparse(a).path)) for a in addresses if a.startswith("file:")}
    return sum(file.stat().st_size for file in files if file.is_file())


def main() -> None:
    """Print each lesson's megabytes, then those of the site and of its notebooks."""
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=paper.chromium())
        for page in sorted(SITE.glob("chapters/[0-9]*.html")):
            print(f"{page.stem:<16}{loaded(browser, page) / 1e6:6.2f} MB")
    for name, folder in ("The site", SITE), ("Its notebooks", SITE / "notebooks"):
        print(f"{name:<16}{sum(f.stat().st_size for f in folder.rglob('*')) / 1e6:6.0f} MB")


if __name__ == "__main__":
    main()
