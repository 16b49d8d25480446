import re
from functools import cache

import pytest


@pytest.fixture(scope="module")
def window(browser):
    """A window costs five times what a tab does, so tests share one, held open by a blank tab."""

    @cache
    def with_screen(has_touch):
        context = browser.new_context(has_touch=has_touch)
        context.new_page()
        return context

    return with_screen


@pytest.fixture
def visit(window):
    """Open a file with every host blocked. The test fails on any such request or console error."""
    problems, pages = [], []

    def block(route):
        problems.append(f"request to {route.request.url}")
        route.abort()

    def open_page(path, query="", *, viewport=None, reduced_motion=None, has_touch=False):
        page = window(has_touch).new_page()
        pages.append(page)
        if viewport:
            page.set_viewport_size(viewport)
        page.emulate_media(reduced_motion=reduced_motion)
        page.route(re.compile("^(?!file:)"), block)
        page.on("pageerror", lambda error: problems.append(str(error)))
        page.on("console", lambda said: said.type == "error" and problems.append(said.text))
        page.requested = set()
        page.on("request", lambda request: page.requested.add(request.url))
        page.goto(path.as_uri() + query)
        return page

    yield open_page
    for page in pages:
        if page.url.startswith("file:"):  # No test may see the progress of another.
            page.evaluate("Storage.prototype.setItem = () => {}; localStorage.clear?.()")
        page.close()
    assert not problems, "\n".join(sorted(set(problems)))


@pytest.fixture(scope="module")
def tab(browser, site):
    """One tab for the code of all pages, since Python takes seconds to start."""
    tab = browser.new_page()
    tab.goto((site / "chapters" / "references.html").as_uri())
    yield tab
    tab.close()
