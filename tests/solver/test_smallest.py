import typing
from pathlib import Path

import mpmath
import numpy as np
import pytest
import scipy.linalg
from hypothesis import given
from hypothesis import strategies as st
from matrices import random_family, second_difference
from paper_tables import near_pole
from problems import EPSILON, PROBLEMS, REAL, assert_guarantee, tones_in_noise

import toeplitz
from toeplitz import _auto, _smallest

METHODS = typing.get_args(_smallest.Method)
REAL_ONLY = "kostic-velic-hadziabdic"


@pytest.fixture
def as_if_large(monkeypatch):
    for crossover in ("COMPILED_BELOW", "LANCZOS_FROM", "LANCZOS_ALWAYS_FROM", "SUPERFAST_FROM"):
        monkeypatch.setattr(_auto, crossover, 4)
    monkeypatch.setattr("toeplitz._superfast.LEAF", 8)


@pytest.mark.parametrize(
    ("method", "name"),
    [(m, name) for m in METHODS for name in (REAL if m == REAL_ONLY else PROBLEMS)],
)
def test_guarantee(method, name):
    assert_guarantee(PROBLEMS[name], toeplitz.smallest_eigenpair(PROBLEMS[name], method=method))


@pytest.mark.parametrize("method", ["auto", "kostic-voss"])
@pytest.mark.parametrize("gap", [1e-5, 1e-8])
def test_pole_next_to_the_eigenvalue(method, gap):
    for column in near_pole(128, gap):
        pair = toeplitz.smallest_eigenpair(column, method=method)
        assert_guarantee(column, pair)
        assert pair.passes < 40 or method != "auto"  # the default needs no fallback here


@pytest.mark.parametrize("rtol", [0, 1e-14, 1e-6, 1e-2])
def test_other_tolerances(rtol):
    for column in PROBLEMS.values():
        assert_guarantee(column, toeplitz.smallest_eigenpair(column, rtol=rtol), rtol)


@pytest.mark.parametrize("method", ["auto", "kostic-voss", "mackens-voss"])
def test_bounds_hold_where_the_listing_gives_false_ones(method):
    rng = np.random.default_rng(32)
    for _ in range(1500):
        column = random_family(32, rng)
        assert_guarantee(
            column, toeplitz.smallest_eigenpair(column, rtol=1e-6, method=method), 1e-6
        )


entries = st.one_of(st.integers(-2, 2).map(float), st.floats(-1e3, 1e3).map(lambda x: x + 1 - 1))


@given(st.lists(entries, min_size=1, max_size=40), st.sampled_from(METHODS))
def test_any_real_column(values, method):
    assert_guarantee(np.array(values), toeplitz.smallest_eigenpair(values, method=method))


@given(entries, st.lists(st.builds(complex, entries, entries), max_size=24))
def test_any_complex_column(diagonal, rest):
    assert_guarantee(np.array([diagonal, *rest]), toeplitz.smallest_eigenpair([diagonal, *rest]))


@pytest.mark.parametrize(
    ("column", "value", "vector"),
    [
        ([2, 1], 1, [1, -1]),
        ([4, 1, 3], 1, [1, 0, -1]),
        ([3, -2 + 0.5j, 0.7 - 1j], 0.488694078106, None),
    ],
)
def test_known_answers(column, value, vector):
    pair = toeplitz.smallest_eigenpair(column)
    assert pair.value == pytest.approx(value, abs=1e-11)
    assert pair.vector[0].real > 0 == pair.vector[0].imag
    if vector:
        np.testing.assert_allclose(pair.vector, np.array(vector) / np.sqrt(2), atol=1e-9)


@pytest.mark.parametrize(
    "column", [0.5 * np.sinc(0.5 * np.arange(16)), np.exp(-0.1 * np.arange(20) ** 2)]
)
def test_tiny_eigenvalue_against_mpmath(column):
    with mpmath.workdps(50):
        values = mpmath.eigsy(
            mpmath.matrix(scipy.linalg.toeplitz(column).tolist()), eigvals_only=True
        )
    pair, slack = toeplitz.smallest_eigenpair(column), 10 * len(column) * EPSILON * max(values)
    assert pair.lower - slack <= min(values) <= pair.upper + slack
    assert pair.upper - pair.lower <= slack


@pytest.mark.parametrize("twist", [0, 0.3])
def test_large_order_against_the_closed_form(twist):
    n = 30_000
    column = second_difference(n) * (np.exp(1j * twist * np.arange(n)) if twist else 1)
    pair = toeplitz.smallest_eigenpair(column)
    assert pair.value == pytest.approx(4 * np.sin(np.pi / (2 * n + 2)) ** 2, rel=1e-5)
    product = scipy.linalg.matmul_toeplitz(column, pair.vector)
    assert np.linalg.norm(product - pair.value * pair.vector) < 4e-9


@pytest.mark.parametrize(
    "name", ["0.99^k", "tones in noise", "prolate 200", "complex, indefinite", "random, indefinite"]
)
def test_large_order_path_on_hard_matrices(name, as_if_large):
    assert_guarantee(PROBLEMS[name], toeplitz.smallest_eigenpair(PROBLEMS[name]))


def test_inaccurate_superfast_pass_gives_way(monkeypatch, as_if_large):
    exact = _auto.superfast
    monkeypatch.setattr(
        _auto, "superfast", lambda column, shift, order: exact(column, shift - 1e-3, order)
    )
    column = PROBLEMS["random family 1300"]
    assert_guarantee(column, toeplitz.smallest_eigenpair(column))


def test_raises_rather_than_trust_false_pivots(monkeypatch):
    exact = _smallest.schur
    for name in ("durbin", "schur"):
        monkeypatch.setattr(
            _smallest, name, lambda column, shift, order: exact(column, shift - 0.1, order)
        )
    with pytest.raises(toeplitz.ConvergenceError, match="rtol"):
        toeplitz.smallest_eigenpair(second_difference(9), method="bisection")


def test_pass_counts():
    rng = np.random.default_rng(5)
    counts = [
        toeplitz.smallest_eigenpair(random_family(2048, rng), rtol=1e-6).passes for _ in range(20)
    ]
    assert np.mean(counts) <= 5
    assert toeplitz.smallest_eigenpair(tones_in_noise(64, [0.1, 0.27], 0.5)).passes <= 8


@pytest.mark.parametrize("method", METHODS)
def test_history_narrows_and_repeats(method):
    column = PROBLEMS["random family 128"]
    first, second = (toeplitz.smallest_eigenpair(column, method=method, history=True) for _ in "ab")
    assert first.history.shape == (first.passes, 3)
    assert (np.diff(first.history[:, 1]) >= 0).all() and (np.diff(first.history[:, 2]) <= 0).all()
    np.testing.assert_array_equal(first.vector, second.vector)


@pytest.mark.parametrize(
    "column", [[], [[1, 2], [2, 1]], [1, np.nan], [np.inf], [1j, 0], 3.0, ["a"]]
)
def test_bad_columns(column):
    for function in (toeplitz.smallest_eigenpair, toeplitz.lower_bound, toeplitz.eigenvalues):
        with pytest.raises(ValueError, match="column"):
            function(column)


@pytest.mark.parametrize(
    "options", [{"rtol": -1}, {"rtol": np.nan}, {"method": "qr"}, {"method": REAL_ONLY}]
)
def test_bad_options(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        toeplitz.smallest_eigenpair([2, 1j], **options)


def test_polishing_keeps_the_symmetry_of_the_smallest_of_a_close_pair():
    """An autocovariance of brown noise, whose λ₁ and λ₂ are 1e-12 of ‖T‖ apart."""
    column = np.load(Path(__file__).with_name("even_and_odd_pair.npy"))
    exact = np.linalg.eigvalsh(scipy.linalg.toeplitz(column))
    found = toeplitz.smallest_eigenpair(column)
    assert abs(found.value - exact[0]) < 0.1 * (exact[1] - exact[0])


@pytest.mark.parametrize("is_complex", [False, True])
def test_the_loop_rounds_alike_as_python_and_compiled(monkeypatch, is_complex):
    rng = np.random.default_rng(0)
    waves = [np.exp(1j * rng.random() * np.arange(n)) + rng.normal(size=n) for n in range(8, 99)]
    columns = [np.fft.ifft(np.abs(np.fft.fft(wave, 1024)) ** 2)[: len(wave)] for wave in waves]
    columns = [np.r_[each[0].real, each[1:]] if is_complex else each.real for each in columns]
    compiled = [toeplitz.smallest_eigenpair(column).vector for column in columns]
    monkeypatch.setattr(_auto, "iterate_compiled", _auto.iterate_compiled.py_func)
    for column, vector in zip(columns, compiled, strict=True):
        assert np.array_equal(toeplitz.smallest_eigenpair(column).vector, vector)
