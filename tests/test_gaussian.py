import numpy as np
import pytest
from scipy import stats

from smallcircuits._support._gaussian import tabled


def test_tabled_noise_is_normal_and_its_columns_are_independent():
    numbers = tabled(np.random.default_rng(0), 100_000, 6)
    assert stats.kstest(numbers.ravel(), "norm").pvalue > 0.001
    np.testing.assert_allclose(np.cov(numbers.T), np.eye(6), atol=0.02)


@pytest.mark.parametrize("columns", [1, 6, 64])
def test_rows_do_not_depend_on_how_the_calls_are_cut(columns):
    rng = np.random.default_rng(1)
    pieces = np.concatenate([tabled(rng, rows, columns) for rows in (3, 0, 4)])
    np.testing.assert_array_equal(pieces, tabled(np.random.default_rng(1), 7, columns))
