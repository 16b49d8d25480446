"""Every page with code, exported as the notebook that readers download and run by papermill.

The build runs each page with its own parameters. Here it gets the ends of their ranges.
"""

import ast
import re
import runpy
from pathlib import Path

import nbformat
import papermill
import pytest

from smallcircuits.book import export
from smallcircuits.book.export import results

PAGES = {page.stem: page for page in export.pages(Path(__file__).parents[1])}
# These pages of the workshop have no parameter, and nothing that depends on the seed.
UNVARYING = {"simulator", "memory", "compass", "sequence", "challenges"}


def ends(notebook):
    """The lowest and the highest value of each parameter, from the page's own `book.ranges`."""
    cell = next(cell for cell in notebook.cells if "book.ranges(" in cell.source)
    low, high = {}, {}
    for node in ast.walk(ast.parse(cell.source)):
        kind = isinstance(node, ast.keyword) and getattr(node.value, "func", None)
        if getattr(kind, "attr", "") == "Within":
            low[node.arg], high[node.arg] = map(ast.literal_eval, node.value.args[1:3])
        elif getattr(kind, "attr", "") == "OneOf":
            options = ast.literal_eval(node.value.args[1])
            low[node.arg], high[node.arg] = options[0], options[-1]
    return low, high


@pytest.fixture(scope="module")
def kernel():
    with runpy.run_path(str(Path(__file__).with_name("one_kernel.py")))["started"]() as execute:
        yield execute


@pytest.fixture
def run(tmp_path, kernel):
    def execute(name, **parameters):
        """Run in an empty folder. Any error, or anything on stderr, fails the test."""
        path = tmp_path / f"{name}.ipynb"
        if not path.exists():
            nbformat.write(export.to_notebook(PAGES[name]), path)
        parameters = {"scale": "quick", **parameters}
        assert set(parameters) <= set(papermill.inspect_notebook(path))
        try:
            done = kernel(path, parameters)
        except papermill.PapermillExecutionError as error:
            if error.ename == "Unavailable":
                pytest.skip(error.evalue)
            raise
        outputs = [output for cell in done.cells for output in cell.get("outputs", [])]
        assert [output.text for output in outputs if output.get("name") == "stderr"] == []
        return done

    return execute


def words_shown(notebook):
    """Printed text, quoted numbers, tables and captions, leaving out the list of claims."""
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    kept = [o for o in outputs if "claims" not in o.get("metadata", {}).get("smallcircuits", {})]
    return [o.get("text") or o.get("data", {}).get("text/plain", "") for o in kept]


def what_it_shows(notebook):
    """The words, and the settings of the live networks."""
    widgets = notebook.metadata.get("widgets", {}).values()
    settings = [w["state"].get("settings") for kind in widgets for w in kind["state"].values()]
    return words_shown(notebook), settings


@pytest.mark.parametrize("name", PAGES)
def test_a_page_runs_at_the_ends_of_its_ranges(run, name):
    lowest, highest = ends(export.to_notebook(PAGES[name]))
    low = high = run(name, **lowest)
    if name in UNVARYING:
        assert not lowest
    else:
        high = run(name, **highest, seed=1)
        assert what_it_shows(low) != what_it_shows(high)
    for done in low, high:
        assert not [words for words in words_shown(done) if re.search(r"\bnan\b", words)]
        assert "wrong" not in results.verdicts(done)
        assert results.verdicts(done).count("blank") == sum(
            "starter" in cell.metadata.get("tags", []) for cell in done.cells
        )
    if name not in ("welcome", "primer", "experiments", "projects", "challenges"):
        statuses = [{row["status"] for row in results.claims(done)} for done in (low, high)]
        if lowest:
            assert {"not applicable"} in statuses
        else:
            assert statuses[0] and "failed" not in statuses[0]

    finished = export.to_notebook(PAGES[name], low)
    nbformat.validate(finished)
    prose = "\n".join(cell.source for cell in finished.cells if cell.cell_type == "markdown")
    assert not re.findall(r"\{[a-z:-]+\}`|`{3}\{|^:[a-z]+:|^\(\S+\)=|\$\$ \(|⟨\w", prose, re.M)


@pytest.mark.parametrize(
    ("parameters", "reason"),
    [({"scale": "huge"}, "scale must be"), ({"tau": -1}, "tau = -1 cannot work. Its range is")],
)
def test_a_value_that_cannot_work_is_refused_in_the_first_cells(run, parameters, reason):
    with pytest.raises(papermill.PapermillExecutionError, match=reason) as refusal:
        run("01-autapse", **parameters)
    assert "book.ranges(" in refusal.value.source


def test_chapter_11_runs_on_a_real_fly(run, reference_data):
    (trial,) = (reference_data / "recordings").glob("20160429_Fly2_*.mat")
    done = run("11-real-flies", recording=str(trial))
    assert "gain 0.83, correlation 0.90" in str(what_it_shows(done))


def test_chapter_6_says_when_its_cycle_does_not_attract(run):
    """Neither end of its ranges gives a saddle value below 1."""
    words = "\n".join(words_shown(run("06-competition", unstable=0.8, stable=0.5)))
    assert "verdict: the cycle does not attract" in words
    assert not re.search(r"\bnan\b", words)
