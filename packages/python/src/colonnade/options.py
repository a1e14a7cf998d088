"""The keyword options, for type checkers and editors. The manual explains each under its flag's name."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal, TypedDict

from ._frames import DataFrame

__all__ = [
    "AlignOptions",
    "Conditions",
    "DatasetOptions",
    "FitOptions",
    "JobOptions",
    "PredictOptions",
    "SimulateOptions",
    "SnapshotOptions",
    "Table",
]

_Path = str | os.PathLike[str]
# A frame, a path, a database's URL, or one of the library's forms, such as a list of dicts.
Table = DataFrame | _Path | Sequence[Mapping[str, Any]] | Mapping[str, Any]
# One value or several. With several parties, a dict or "PARTY:VALUE" gives a party its own.
_Names = str | int | Sequence[str | int] | Mapping[str, str | int | Sequence[str | int]]
_Queries = str | Sequence[str] | Mapping[str, str]


class _Reading(TypedDict, total=False):
    id: _Names
    id_columns: _Names
    id_ignore_case: bool
    missing: _Names | float | Sequence[str | float]
    decimal: _Names
    date_order: _Names


class _Layout(TypedDict, total=False):
    encoding: _Names
    separator: _Names
    header: bool
    skip: int
    sheet: _Names


class _Roles(TypedDict, total=False):
    label: _Names
    positive: str | float | Sequence[str]
    weight: _Names
    offset: _Names
    exposure: _Names
    categorical: _Names
    drop: _Names
    linear: _Names
    edges: str | Sequence[str] | Mapping[str, Sequence[float | str]]


class _Model(TypedDict, total=False):
    loss: str
    l2: float | Literal["auto"]
    l1: float | Literal["auto"]
    intercept: bool
    standardize: bool
    class_weight: str
    min_support: int
    holdout: float
    bins: int
    power: float
    points: str
    inference: bool
    tol: float
    max_epochs: int
    seed: int
    step: float
    batch: int


class _Joint(TypedDict, total=False):
    aggregation: str
    alignment: str


class _Federation(_Joint, total=False):
    algorithm: str
    synchronous: bool
    search: bool
    labels: str


class _Run(_Reading, _Layout, total=False):
    query: _Queries
    out: _Path
    on_progress: Callable[[dict[str, Any]], object]


class _Training(_Run, _Roles, _Model, total=False):
    test: Table
    test_query: _Queries


class FitOptions(_Training, total=False):
    max_features: int
    groups: _Path | Sequence[Sequence[str | int]]
    group_l1: float
    graph: _Path | Sequence[Sequence[str | int]]
    graph_l1: float
    noise: str
    bandwidth: float
    solver: str
    memory: str
    q: int
    restart: str | int
    average: bool
    threads: int
    workers: int
    join_timeout: float


class SimulateOptions(_Training, _Federation, total=False):
    party: Mapping[str, Table]
    parties: int
    workers: int | Mapping[str, int]
    label_epsilon: float
    latency: float
    bandwidth: float
    slow: Mapping[str, float]
    slow_answers: bool


class PredictOptions(_Run, _Joint, total=False):
    party: Mapping[str, Table]


class AlignOptions(_Run, total=False):
    alignment: str


class SnapshotOptions(_Reading, _Roles, total=False):
    label_epsilon: float


class DatasetOptions(SnapshotOptions, _Layout, total=False):
    pass


class JobOptions(_Model, _Federation, total=False):
    kind: str
    name: str
    model: str


class Conditions(TypedDict, total=False):
    min_rows: int
    predictions_per_day: int
    label_holder: str
    score_step: float
    losses: Sequence[str]
    aggregations: Sequence[str]
    max_partner_rows: int
    max_partner_features: int
    max_epochs: int
    jobs_per_day: int
    allow_rare_classes: bool
    refuse_exposed_labels: bool
    refuse_near_rows: bool
    require_ecdh: bool
