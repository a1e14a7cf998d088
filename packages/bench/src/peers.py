"""Times the pooled peers to a given objective. peers.ts writes the task, and reads the answer as JSON.

The objective is mean loss + l2/2 |w|^2 + l1 |w|_1 with no intercept. Each peer is timed at the loosest tolerance, on a
ladder of half decades, that reaches the target. Only the call that trains is timed.
"""

import ctypes
import ctypes.util
import functools
import json
import math
import statistics
import sys
import time
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterator
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse
from numpy.typing import NDArray
from sklearn.linear_model import ElasticNet, LogisticRegression, Ridge
from threadpoolctl import threadpool_limits

Task = dict[str, Any]
Vector = NDArray[np.float64]
# A NumPy array, or one of SciPy's sparse matrices.
Matrix = Any
# Trains at a tolerance, and gives the seconds and the weights.
Run = Callable[[float], tuple[float, Vector]]

TOLERANCES = [10 ** (-k / 2) for k in range(-2, 21)]
# A peer is given up once a run that still misses the target takes this many times its library's best, or that of all.
HOPELESS = 2
FAR_BEHIND = 10
# Beyond this many columns, a method that holds the whole Hessian is left out: on news20 it would take 30 GB.
NARROW = 5000
NODE = np.dtype([("index", np.int32), ("value", np.float64)], align=True)


def load(folder: Path, task: Task) -> tuple[Matrix, Vector]:
    def read(name: str, kind: type[np.generic]) -> NDArray[Any]:
        return np.fromfile(folder / name, dtype=kind)

    shape = (task["rows"], task["columns"])
    if task["kind"] == "dense":
        return read("values", np.float64).reshape(shape), read("labels", np.float64)
    arrays = (read("values", np.float64), read("indices", np.int32), read("offsets", np.int32))
    return scipy.sparse.csr_matrix(arrays, shape=shape), read("labels", np.float64)


def objective(task: Task, x: Matrix, y: Vector, w: Vector) -> float:
    scores = x @ w
    losses = np.logaddexp(0, -y * scores) if task["loss"] == "logistic" else (scores - y) ** 2 / 2
    return float(losses.mean() + task["l2"] / 2 * (w @ w) + task["l1"] * np.abs(w).sum())


def timed(model: Any, x: Matrix, y: Vector, threads: int | None = None) -> tuple[float, Vector]:
    with threadpool_limits(threads):
        start = time.perf_counter()
        model.fit(x, y)
        return time.perf_counter() - start, model.coef_.ravel()


class Liblinear:
    """The system's LIBLINEAR 2.3, through its C interface, so that reading a file is left out."""

    class Problem(ctypes.Structure):
        _fields_ = [
            ("l", ctypes.c_int),
            ("n", ctypes.c_int),
            ("y", ctypes.c_void_p),
            ("x", ctypes.c_void_p),
            ("bias", ctypes.c_double),
        ]

    class Parameter(ctypes.Structure):
        # The spare room covers the fields after C, all of which may be zero.
        _fields_ = [
            ("solver", ctypes.c_int),
            ("eps", ctypes.c_double),
            ("C", ctypes.c_double),
            ("rest", ctypes.c_char * 128),
        ]

    def __init__(self, x: Matrix, y: Vector) -> None:
        self.library = ctypes.CDLL(ctypes.util.find_library("linear"))
        self.library.train.restype = ctypes.c_void_p
        self.library.get_decfun_coef.restype = ctypes.c_double
        self.quiet = ctypes.CFUNCTYPE(None, ctypes.c_char_p)(lambda text: None)
        self.library.set_print_string_function(self.quiet)
        x = scipy.sparse.csr_matrix(x)
        rows, self.columns = x.shape
        # Each row ends with an index of -1.
        self.nodes = np.zeros(x.nnz + rows, NODE)
        self.nodes["index"] = np.insert(x.indices + 1, x.indptr[1:], -1)
        self.nodes["value"] = np.insert(x.data, x.indptr[1:], 0)
        self.starts = self.nodes.ctypes.data + NODE.itemsize * (x.indptr[:-1] + np.arange(rows, dtype=np.int64))
        self.problem = self.Problem(rows, self.columns, y.ctypes.data, self.starts.ctypes.data, -1)

    def train(self, solver: int, cost: float, tolerance: float) -> tuple[float, Vector]:
        parameter = self.Parameter(solver, tolerance, cost)
        start = time.perf_counter()
        model = ctypes.c_void_p(self.library.train(ctypes.byref(self.problem), ctypes.byref(parameter)))
        seconds = time.perf_counter() - start
        # With labels of +1 and -1, LIBLINEAR always puts +1 first.
        w = np.array([self.library.get_decfun_coef(model, j + 1, 0) for j in range(self.columns)])
        self.library.free_and_destroy_model(ctypes.byref(model))
        return seconds, w


def by_columns(task: Task, x: Matrix) -> Matrix:
    return x.tocsc() if task["kind"] == "sparse" else np.asfortranarray(x)


def peers(task: Task, x: Matrix, y: Vector) -> Iterator[tuple[str, Run]]:
    """Each peer's name and its run at a tolerance, with the likely winners first."""
    l1, l2, rows = task["l1"], task["l2"], task["rows"]
    common = dict(fit_intercept=False, max_iter=10_000, random_state=0)
    if task["loss"] == "squared":
        if l1 == 0:
            for solver in ["auto", "lsqr"]:
                yield (
                    f"scikit-learn ridge {solver}",
                    lambda tol: timed(Ridge(l2 * rows, solver=solver, tol=tol, **common), x, y),
                )
            return
        # Coordinate descent gets its columns ready made.
        columns = by_columns(task, x)
        for selection in ["cyclic", "random"]:
            settings = dict(l1_ratio=l1 / (l1 + l2), selection=selection, copy_X=False, **common)
            yield (
                f"scikit-learn cd, {selection}",
                lambda tol: timed(ElasticNet(l1 + l2, tol=tol, **settings), columns, y),
            )
        return

    cost = 1 / ((l1 + l2) * rows)
    penalty = "l2" if l1 == 0 else "l1" if l2 == 0 else "elasticnet"

    def logistic(threads: int | None = None, **settings: Any) -> Run:
        return lambda tol: timed(
            LogisticRegression(penalty=penalty, C=cost, tol=tol, **settings, **common), x, y, threads
        )

    if penalty == "l2":
        yield "scikit-learn lbfgs", logistic(solver="lbfgs")
        yield "scikit-learn lbfgs, one thread", logistic(1, solver="lbfgs")
        for solver in ["newton-cholesky", "newton-cg"] if task["columns"] <= NARROW else ["newton-cg"]:
            yield f"scikit-learn {solver}", logistic(solver=solver)
            yield f"scikit-learn {solver}, one thread", logistic(1, solver=solver)
    if penalty != "elasticnet":
        liblinear = functools.cache(lambda: Liblinear(x, y))
        for number in [7, 0] if penalty == "l2" else [6]:
            yield f"LIBLINEAR -s {number}", lambda tol: liblinear().train(number, cost, tol)
        yield "scikit-learn liblinear", logistic(1, solver="liblinear")
    if penalty == "l2":
        yield "scikit-learn liblinear, dual", logistic(1, solver="liblinear", dual=True)
    yield "scikit-learn saga", logistic(1, solver="saga", l1_ratio=l1 / (l1 + l2) if penalty == "elasticnet" else None)


def glm_peers(task: Task, x: Matrix, y: Vector) -> Iterator[tuple[str, Run]]:
    from glms import glum_models, skglm_models

    given = ({**task, "isNarrow": task["columns"] <= NARROW}, by_columns(task, x), y)
    for name, model, columns, labels in chain(glum_models(*given), skglm_models(*given)):
        yield name, lambda tol: timed(model(tol), columns, labels)
        yield f"{name}, one thread", lambda tol: timed(model(tol), columns, labels, 1)


def race(task: Task, x: Matrix, y: Vector) -> Iterator[dict[str, Any]]:
    bests: dict[str, float] = defaultdict(lambda: math.inf)
    for name, run in chain(peers(task, x, y), glm_peers(task, x, y)):
        library = name.split()[0]
        limit = min(HOPELESS * bests[library], FAR_BEHIND * min(bests.values()))
        for tolerance in TOLERANCES:
            seconds, w = run(tolerance)
            if objective(task, x, y, w) <= task["target"]:
                repeats = task["repeats"] - 1 if seconds < HOPELESS * min(bests.values()) else 0
                seconds = statistics.median([seconds] + [run(tolerance)[0] for _ in range(repeats)])
                bests[library] = min(bests[library], seconds)
                yield dict(name=name, library=library, seconds=seconds, tolerance=tolerance)
                break
            if seconds > limit:
                break


def train_once(path: str, task: Task) -> None:
    """What a user's script would do, for the time of a whole process."""
    from sklearn.datasets import load_svmlight_file

    x, y = load_svmlight_file(path)
    x.indices, x.indptr = x.indices.astype(np.int32), x.indptr.astype(np.int32)
    next(run for name, run in peers(task, x, y) if name == task["name"])(task["tolerance"])


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    path, task = sys.argv[1], json.loads(sys.argv[2])
    if "name" in task:
        train_once(path, task)
    else:
        print(json.dumps(list(race(task, *load(Path(path), task)))))
