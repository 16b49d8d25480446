"""The kernels in the page, translated to JavaScript, against the same kernels under Numba."""

import json

import numpy as np
import pytest

from smallcircuits.book.site.python import javascript

RUN = """async (source) => {
    let said = "";
    const tell = (kind, text) => (said += kind === "text" || kind === "error" ? text : "");
    await smallcircuitsPython.run(source, null, tell);
    return said;
}"""
START = """
import numpy as np
from smallcircuits import competition, ring, spiking

rng, six = np.random.default_rng(0), ring.Ring(6, 3.0)
turns = np.sin(np.arange(500) / 50)
"""
USES = {
    "advance_cosine": "[six.simulate(0.3, [0.2, 1.0], [1.0, -2.0], noise=0.01).activity[-1]]",
    "advance_any": """[
        ring.Network(six.weights, six.rotation, rate=rate, drive=0.1).simulate(
            0.05, velocity=1.0, initial=six.bump(0.2), stimulus=np.arange(6) / 50, silence=[1]
        ).activity[-1]
        for rate in ("relu", "softplus", "sigmoid", "linear")
    ]""",
    "shared_rule": """[
        (life := ring.learn(turns, half_width=[1.0, 1.5], slowing=0.5)).excitation, life.gain
    ]""",
    "local_rule": "[ring.learn_synapses(six.weights, turns, learning_rate=[0.3, 3])]",
    "competition": """[
        competition.design([0, 1, 2], 4).simulate(30, start, drive=1e-3, noise=1e-3).rates[::50]
        for start in (0.0, 20 * rng.random(4))
    ]""",
    "spiking": """[
        (lobe := spiking.FitzHughNagumoNetwork()).words(rng.random((3, 9)) / 5, [2, 5, 8]),
        *lobe.spike_times(lambda t: np.arange(9) / 50 * (t > 1), 8),
    ]""",
}


@pytest.mark.parametrize("kernel", USES)
def test_a_kernel_gives_in_the_page_what_it_gives_here(tab, kernel):
    source = f"{START}found = np.concatenate({USES[kernel]}, axis=None).tolist()\n"
    here = {}
    exec(source, here)
    said = tab.evaluate(RUN, f"{source}print(found)")
    assert said.startswith("["), said
    np.testing.assert_allclose(json.loads(said), here["found"], rtol=1e-8, atol=1e-12)


def power(a):
    return a[0] ** 2


def from_the_end(a):
    return a[-1]


def sliced(a):
    a[:] = 0


def unknown(a):
    return np.sort(a)


@pytest.mark.parametrize("function", [power, from_the_end, sliced, unknown])
def test_what_javascript_would_read_otherwise_is_refused(function):
    with pytest.raises(NotImplementedError, match=f"{function.__name__} cannot be translated"):
        javascript.source(function)


def doubled(a):
    return 2 * a


def row_doubled(a):
    return 2 * a[0]


@pytest.mark.parametrize("function", [doubled, row_doubled])
def test_arithmetic_on_a_whole_array_is_refused(tab, function):
    code = f"""import js, numpy as np
js.compileKernel({javascript.source(function)!r})('{{"parts": [[2, 1]]}}', np.ones(2))"""
    assert "cannot do arithmetic on a whole array" in tab.evaluate(RUN, code)
