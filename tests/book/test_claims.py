import json

import numpy as np
import pytest

from smallcircuits import book, datasets
from smallcircuits.book import outputs
from smallcircuits.book.export import results


def status(claims=None, **arguments):
    claims = claims or book.Claims(1, scale="book")
    claims.check("It holds.", source="Nobody", why="a test", **arguments)
    json.dumps(claims.rows, allow_nan=False)
    return claims.rows[-1]["status"]


@pytest.mark.parametrize(
    ("expected", "tolerance", "good", "bad"),
    [
        (10, {"rtol": 0.1}, 10.9, 11.1),
        (0, {"atol": 0.1}, -0.09, 0.11),
        ([1, 2], {"atol": 0.1}, np.array([1.0, 2.05]), [1, 2.2]),
        ([1, 1], {"atol": 0.1}, (1, 1), 1),
        (1, {"atol": 0.1}, [1, 1.05], []),
        (10**30, {}, 10**30, 10**30 + 1),
        (True, {}, np.True_, False),
        (book.between(1, 2), {}, [1, 2], [1, 2.01]),
        (book.at_most(1), {}, -5, np.nan),
        (book.at_least(1), {}, 5, np.inf),
        (book.at_least(1), {}, 1, None),
    ],
)
def test_a_claim_can_hold_and_can_fail(expected, tolerance, good, bad):
    assert status(expected=expected, measured=good, **tolerance) == "reproduced"
    assert status(expected=expected, measured=bad, **tolerance) == "failed"


def test_a_disagreement_is_checked_too():
    assert status(published=1, expected=2, measured=2.05, atol=0.1) == "differs"
    assert status(published="linear", expected=2, measured=3, atol=0.1) == "failed"
    assert status(published=2.1, expected=2, measured=2.05, atol=0.1) == "failed"


def test_changed_parameters_make_claims_not_applicable(shown):
    claims = book.Claims(1, scale="book", assumes={"tau": (0.2, 0.1)})
    assert status(claims, expected=1, measured=lambda: 1 / 0) == "not applicable"
    claims.show()
    assert "`tau`" in shown[0]["text/markdown"]


def test_quick_scale_checks_all_but_the_sampled_claims():
    claims = book.Claims(1, scale="quick")
    assert status(claims, expected=1, measured=2, sampled=True) == "not applicable"
    assert status(claims, expected=1, measured=2) == "failed"


def test_a_failure_raises_only_with_the_books_seed(shown):
    own, other = book.Claims(1, scale="book"), book.Claims(1, scale="book", seed=5)
    for claims in own, other:
        status(claims, expected=0.720901, measured=0.7209163, atol=1e-6)
    with pytest.raises(book.ClaimFailed, match=r"0\.720901.*0\.720916"):
        own.show()
    other.show()
    assert "Failed" in shown[-1]["text/markdown"]


@pytest.mark.parametrize(
    "call",
    [book.setup, lambda s: book.sized(s, quick=1, book=2), lambda s: book.Claims(1, scale=s)],
)
def test_an_unknown_scale_is_named(call):
    with pytest.raises(ValueError, match="scale must be 'quick', 'book' or 'paper', got 'huge'"):
        call("huge")


@pytest.mark.parametrize(
    ("wrong", "outcome"),
    [(0, "reproduced"), (lambda: 0, "reproduced"), (10.5, "failed"), (np.nan, "failed")],
)
def test_a_claim_stands_only_if_its_control_is_seen_to_fail(wrong, outcome):
    control = book.Control("no synapses", wrong)
    assert status(kind="published", expected=10, measured=10, rtol=0.1, control=control) == outcome


def test_a_published_claim_about_a_simulation_needs_a_control():
    with pytest.raises(ValueError, match="needs a control"):
        status(kind="published", expected=1, measured=1)
    assert status(kind="published", expected=1, measured=1, analytic=True) == "reproduced"


def test_claims_that_share_a_result_give_it_their_status(shown):
    claims = book.Claims(1, scale="book")
    status(claims, expected=1, measured=1, result="whole")
    status(claims, expected=1, measured=1, result="mixed")
    status(claims, expected=1, measured=1, published=2, result="mixed")
    claims.show()
    assert shown[0]["text/plain"] == "In this run, whole: reproduced; mixed: differs in part"


def test_a_claim_whose_data_cannot_be_had_is_not_run(shown):
    def missing():
        raise datasets.Unavailable("no network")

    claims = book.Claims(1, scale="book")
    control = book.Control("a rival", missing)
    claims.check("It holds.", source="x", expected=1, measured=missing, control=control, why="y")
    claims.show()
    assert claims.rows[0]["status"] == "not run"


def test_a_control_of_the_wrong_shape_is_an_error():
    claims, control = book.Claims(1, scale="book"), book.Control("a rival", [5, 6, 7])
    with pytest.raises(ValueError, match="shape"):
        claims.check(
            "It holds.", source="x", expected=[1, 2], measured=[1, 2], control=control, why="y"
        )


def test_a_report_shows_only_the_claims_since_the_last_and_raises_nothing(shown):
    claims = book.Claims(1, scale="book")
    status(claims, expected=7, measured=7)
    claims.report()
    status(claims, expected=1, measured=2)
    claims.report()
    first, second = (bundle["text/markdown"] for bundle in shown)
    assert "Reproduced" in first and "**7**" in first
    assert "Failed" in second and "Reproduced" not in second
    with pytest.raises(book.ClaimFailed):
        claims.show()
    assert shown[-1]["text/markdown"].count("It holds.") == 2


def test_a_report_on_the_site_is_brief_and_adds_nothing_to_the_scorecard(payloads):
    claims = book.Claims(1, scale="book")
    claims.check("$J^* < 4$.", source="x", published=1, expected=2, measured=2, why="y")
    claims.report()
    (payload,) = payloads()
    assert payload["kind"] != "claims"
    (shown,) = results.plain({"data": {outputs.MIME: payload}})
    text = shown.data["text/markdown"]
    assert "**Differs.** $J^* < 4$." in text and "**2**" in text and "Tolerance" not in text
