"""Time `toeplitz.smallest_eigenpair` against SciPy's routes to the same eigenpair.

python scripts/benchmarks/solver_speed.py [--audio FILE...] [--only PART...]

The parts are peers, large, passes, kernel, threads and whole.
"""

import argparse
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial
from multiprocessing import get_context

import numpy as np
import scipy.linalg
import scipy.sparse.linalg
from matrices import audio_column, random_family
from reporting import (
    IMAGES,
    best_time,
    best_times,
    duration,
    heading,
    peak_megabytes,
    row,
    run_parts,
)

import toeplitz
from toeplitz._durbin import durbin
from toeplitz._superfast import superfast

RTOL = 1e-10


def lanczos(solve, n, patience):
    """ARPACK on T⁻¹, given up once another peer has already been faster."""
    deadline = time.perf_counter() + patience

    def apply(vector):
        if time.perf_counter() > deadline:
            raise TimeoutError
        return solve(vector)

    operator = scipy.sparse.linalg.LinearOperator((n, n), apply, dtype=float)
    return scipy.sparse.linalg.eigsh(operator, 1, v0=np.cos(np.arange(n) ** 2.0), tol=RTOL)


def by_eigh(column, patience):
    return scipy.linalg.eigh(
        scipy.linalg.toeplitz(column), subset_by_index=[0, 0], check_finite=False, overwrite_a=True
    )


def by_levinson(column, patience):
    def solve(vector):
        return scipy.linalg.solve_toeplitz(column, vector, check_finite=False)

    return lanczos(solve, len(column), patience)


def cholesky(matrix):
    return scipy.linalg.cho_factor(matrix, overwrite_a=True, check_finite=False)[0]


def by_cholesky(column, patience):
    blas, half = scipy.linalg.blas, len(column) // 2
    if len(column) <= 8192:
        factor = cholesky(scipy.linalg.toeplitz(column).T)
        return lanczos(
            lambda x: blas.dtrsv(factor, blas.dtrsv(factor, x, trans=1)), len(column), patience
        )

    # The same work in 2 × 2 blocks: whole, a matrix this large can crash OpenBLAS's threads.
    first, last = (scipy.linalg.toeplitz(column[:half]).T for _ in range(2))
    corner = scipy.linalg.toeplitz(column[half:], column[half:0:-1]).T
    first = cholesky(first)
    corner = blas.dtrsm(1.0, first, corner, trans_a=1, overwrite_b=1)
    last = cholesky(blas.dsyrk(-1.0, corner, 1.0, last, trans=1, overwrite_c=1))

    def solve(x):
        top = blas.dtrsv(first, x[:half], trans=1)
        rest = blas.dgemv(-1.0, corner, top, 1.0, x[half:], trans=1)
        bottom = blas.dtrsv(last, blas.dtrsv(last, rest, trans=1))
        return np.r_[blas.dtrsv(first, blas.dgemv(-1.0, corner, bottom, 1.0, top)), bottom]

    return lanczos(solve, len(column), patience)


def fastest_peer(column):
    peers = {"eigh": by_eigh, "Lanczos, Cholesky": by_cholesky, "Lanczos, Levinson": by_levinson}
    if len(column) > 4096:  # it takes minutes, many times the others
        del peers["eigh"]
    best = np.inf, ""
    for name, peer in peers.items():
        try:
            seconds = best_time(lambda: peer(column, best[0]), budget=0.05)  # noqa: B023
        except TimeoutError:
            continue
        best = min(best, (seconds, name))
    return best


def our_time(column):
    toeplitz.smallest_eigenpair(column, rtol=RTOL)  # loads whatever compiled code it needs
    time.sleep(0.2)  # the peers' BLAS threads spin for a while
    return best_time(lambda: toeplitz.smallest_eigenpair(column, rtol=RTOL), budget=0.1)


def peers(recordings):
    from matplotlib.figure import Figure

    axes = Figure(figsize=(7, 4.2), layout="constrained").subplots()
    heading("Mean time", "matrices", "order", "toeplitz", "fastest peer", "which", "times as fast")
    rng = np.random.default_rng(1)
    for family, style in [("random", "o-"), ("audio", "s--")][: 2 if recordings else 1]:
        curve = []
        for n in (32, 64, 128, 256, 1024, 4096, 16384):
            if family == "random":
                count = 20 if n <= 1024 else 4 if n <= 4096 else 2
                columns = [random_family(n, rng) for _ in range(count)]
            else:
                # Where λ₁ is under the rounding allowance, one pass finds it, which shows nothing.
                columns = [audio_column(samples, n) for samples in recordings]
                columns = [each for each in columns if toeplitz.smallest_eigenpair(each).passes > 1]
                columns = columns[: 1 if n > 4096 else None]
            ours = np.mean([our_time(column) for column in columns])
            times, names = zip(*map(fastest_peer, columns), strict=True)
            theirs, name = np.mean(times), max(set(names), key=names.count)
            row(family, n, duration(ours), duration(theirs), name, f"{theirs / ours:.1f} ×")
            curve.append((n, ours, theirs))
        orders, ours, theirs = zip(*curve, strict=True)
        axes.loglog(orders, theirs, style, color="C1", label=f"fastest SciPy route, {family}")
        axes.loglog(orders, ours, style, color="C0", label=f"toeplitz, {family}")
    axes.set_xticks(orders, map(str, orders), minor=False)
    axes.set(xlabel="order", ylabel="seconds", title="Smallest eigenpair, rtol = 1e-10")
    axes.tick_params(axis="x", which="minor", bottom=False)
    axes.grid(alpha=0.3)
    axes.legend()
    axes.figure.savefig(IMAGES / "solver-speed.png", dpi=110)


def solve_large(column):
    toeplitz.smallest_eigenpair(column[:4096])
    start = time.perf_counter()
    pair = toeplitz.smallest_eigenpair(column)
    seconds, memory = time.perf_counter() - start, peak_megabytes()
    residual = scipy.linalg.matmul_toeplitz(column, pair.vector) - pair.value * pair.vector
    return seconds, pair.passes, memory, np.linalg.norm(residual) / np.linalg.norm(column)


def large():
    heading("Large orders, 4 matrices", "order", "time", "passes", "peak MB", "residual / ‖T‖")
    rng, means = np.random.default_rng(2), []
    for power in (17, 18, 19, 20):
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            results = np.array(
                list(pool.map(solve_large, [random_family(2**power, rng) for _ in "abcd"]))
            )
        (seconds, passes), (memory, residual) = results.mean(axis=0)[:2], results.max(axis=0)[2:]
        row(f"2^{power}", duration(seconds), passes, f"{memory:.0f}", f"{residual:.0e}")
        means.append(seconds)
    print(f"\n8 × the order takes {means[-1] / means[0]:.1f} × the time")


def passes(recordings):
    heading("Passes", "matrices", "rtol", "auto: mean", "most", "kostic-voss: mean", "most")
    rng = np.random.default_rng(3)
    sets = [("random, 2048", 1e-6, [random_family(2048, rng) for _ in range(100)])]
    if recordings:
        sets.append(("audio, 4097", RTOL, [audio_column(samples, 4097) for samples in recordings]))
    for name, rtol, columns in sets:
        cells = []
        for method in ("auto", "kostic-voss"):
            counts = [
                toeplitz.smallest_eigenpair(c, rtol=rtol, method=method).passes for c in columns
            ]
            cells += [f"{np.mean(counts):.2f}", max(counts)]
        row(name, rtol, *cells)


def blas_rates(length):
    """GFLOP/s of ddot and daxpy on one thread, called from compiled code as the kernel is."""
    import ctypes

    import numba
    from threadpoolctl import threadpool_limits

    def routine(name, result, arguments):
        address = numba.extending.get_cython_function_address("scipy.linalg.cython_blas", name)
        return ctypes.CFUNCTYPE(result, *[ctypes.c_void_p] * arguments)(address)

    ddot, daxpy = routine("ddot", ctypes.c_double, 5), routine("daxpy", None, 6)

    @numba.njit
    def sweep(dot, x, y):
        size, one = np.ones(1, np.int32), np.ones(1, np.int32)
        for size[0] in range(1, len(x)):
            if dot:
                ddot(size.ctypes, x.ctypes, one.ctypes, y.ctypes, one.ctypes)
            else:
                daxpy(size.ctypes, x.ctypes, x.ctypes, one.ctypes, y.ctypes, one.ctypes)

    x, y = np.random.default_rng(4).random((2, length))
    sweep(True, x, y)
    with threadpool_limits(1):
        return [length**2 / best_time(lambda: sweep(dot, x, y)) / 1e9 for dot in (True, False)]  # noqa: B023


def kernel():
    heading("One pass", "order", "Durbin", "GFLOP/s", "ddot", "daxpy", "superfast")
    for n in (256, 1024, 2048, 4096, 16384, 65536):
        column = random_family(n, np.random.default_rng(5))
        durbin(column[:9], 0.0, 8), superfast(column[:9], 0.0, 8)
        plain, fast = (best_time(lambda: run(column, 0.0, n - 1)) for run in (durbin, superfast))  # noqa: B023
        rates = [3 * n * n / plain / 1e9, *blas_rates(n)]
        row(n, duration(plain), *(f"{rate:.1f}" for rate in rates), duration(fast))


def solve_repeatedly(column):
    for _ in range(max(1, 400_000 // len(column))):
        toeplitz.smallest_eigenpair(column)


def solve_twice(spread, column):
    return list(spread(solve_repeatedly, [column] * 2))


def threads():
    """Two processes share no lock, so they show what the machine itself allows."""
    heading("Speed-up of two problems at once", "order", "two threads", "two processes")
    with ThreadPoolExecutor(2) as pool, ProcessPoolExecutor(2, get_context("spawn")) as processes:
        for n in (1024, 4096, 16384, 2**17):
            column = random_family(n, np.random.default_rng(6))
            ways = (partial(solve_twice, way, column) for way in (map, pool.map, processes.map))
            serial, *parallel = best_times(*ways, rounds=4)
            row(n, *(f"{serial / seconds:.2f} ×" for seconds in parallel))


def whole():
    columns = "eigenvalues", "scipy.linalg.eigvalsh", "times as fast", "difference / ‖T‖"
    heading("The whole spectrum at order 1,024", "column", *columns)
    for name, unit in (("real", 0), ("complex", 1j)):
        real, imaginary = np.random.default_rng(7).normal(size=(2, 1024))
        column = real + unit * imaginary * (np.arange(1024) > 0)
        ways = (
            partial(toeplitz.eigenvalues, column),
            partial(scipy.linalg.eigvalsh, scipy.linalg.toeplitz(column)),
        )
        (ours, theirs), (found, exact) = best_times(*ways, rounds=4), (way() for way in ways)
        error = np.abs(found - exact).max() / np.abs(exact).max()
        row(name, duration(ours), duration(theirs), f"{theirs / ours:.1f} ×", f"{error:.0e}")


if __name__ == "__main__":
    import soundfile

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--audio", nargs="*", default=[], help="recordings for the audio rows")
    parser.add_argument("--only", nargs="*")
    options = parser.parse_args()
    audio = [soundfile.read(path, always_2d=True)[0][:, 0] for path in options.audio]
    parts = {
        "peers": lambda: peers(audio),
        "large": large,
        "passes": lambda: passes(audio),
        "kernel": kernel,
        "threads": threads,
        "whole": whole,
    }
    run_parts(parts, options.only)
