"""The driver's side of an offer: it lays out the barrier stage, and waits for it in a thread."""

from __future__ import annotations

import re
import threading
import uuid
import warnings
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from typing import TYPE_CHECKING, Any

from pyspark import InheritableThread
from pyspark.sql import DataFrame

from .._errors import ColonnadeError, ColonnadeWarning, CommandNotFoundError, bad_option
from .._options import camel_case, listed
from ._signals import Listener
from ._slots import context_of, holding
from ._task import FAILURES, Task

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from ..options import SnapshotOptions

_STOP_SECONDS = 30


@contextmanager
def offer(
    frame: DataFrame,
    *,
    party: str,
    token: str | None = None,
    dataset: str,
    workers: int,
    wait_seconds: float = 60,
    join_timeout: float = 60,
    driver_port: int = 0,
    **options: Unpack[SnapshotOptions],
) -> Iterator[Offer]:
    """Makes `frame` a party's dataset for the length of a `with` block, which starts once the party has it.

    `party` is its workerListen, as HOST:PORT. `token` is the text of its worker.token; without it, the executors'
    own COLONNADE_WORKER_TOKEN serves. Each worker holds a task slot, and Spark has `wait_seconds` to gain enough.
    A worker tries for `join_timeout` to reach the party. Tasks report to the driver on `driver_port`, or any free one.
    """
    if not hasattr(frame, "mapInArrow") or frame.isStreaming:
        raise bad_option("The table is not a Spark DataFrame, or is a stream.", "Give one such as spark.read gives.")
    if type(workers) is not int or workers < 1:
        raise bad_option("workers is not a whole number from 1.", "Give the number of task slots to use.")
    if token is not None and not (isinstance(token, str) and re.fullmatch(r"\s*[!-~]+\s*", token)):
        raise bad_option("The token is malformed.", "Give the text of the party's worker.token.")
    context = context_of(frame.sparkSession)
    given = camel_case(
        {"party": party, "dataset": dataset, "workers": workers, "join_timeout": join_timeout, **options}
    )
    rows, flags = _spread(frame, given, workers), list(_flags(given))
    with holding(context, workers, wait_seconds), closing(_listen(frame, driver_port, workers)) as listener:
        task = Task(flags, token and token.strip(), frame.columns, listener.address)
        # Spark restarts a barrier stage only if a shuffle follows it.
        running = Offer(dataset, rows.mapInArrow(task.run, FAILURES, barrier=True).repartition(1), listener)
        try:
            running._start()
            yield running
        except BaseException as error:
            if (failure := running._stop()) and failure is not error:
                warnings.warn(f"The workers of {dataset} had stopped. {failure}", ColonnadeWarning, stacklevel=3)
            raise
        if failure := running._stop():
            raise failure


class Offer:
    """The workers of a dataset, while they run. `offer` makes it."""

    def __init__(self, dataset: str, stage: DataFrame, listener: Listener) -> None:
        self.dataset = dataset
        self._stage = stage
        self._listener = listener
        self._context = stage.sparkSession.sparkContext
        self._group = f"colonnade-{uuid.uuid4()}"
        self._ended = threading.Event()
        self._cancelled = False
        self._failure: ColonnadeError | None = None

    def wait(self, timeout_seconds: float | None = None) -> None:
        """Serves for that long, or until interrupted. Raises the cause if the workers stop for good."""
        if self._ended.wait(timeout_seconds) and self._failure:
            raise self._failure

    def _start(self) -> None:
        InheritableThread(self._run, daemon=True).start()
        self._listener.settled.wait()
        if self._listener.stopping:
            self.wait()

    def _run(self) -> None:
        try:
            self._context.setJobGroup(self._group, f"Colonnade's workers for {self.dataset}", interruptOnCancel=True)
            if failures := self._stage.collect():
                code, reason, remedy = failures[0]
                kind = CommandNotFoundError if code == "COMMAND_MISSING" else ColonnadeError
                self._failure = kind(code, reason, remedy)
            elif not self._listener.stopping:
                # Spark leaves out a stage that it knows to have no rows.
                self._failure = ColonnadeError("TABLE_EMPTY", "The DataFrame has no rows.", "Check its filters.")
        except Exception as error:
            if not self._cancelled:
                self._failure = _stage_failure(error)
        finally:
            self._listener.stop()
            self._listener.settled.set()
            self._ended.set()

    def _stop(self) -> ColonnadeError | None:
        if self._listener.stop():
            self._ended.wait(_STOP_SECONDS)
        self._cancelled = True
        # A query is several jobs, and cancelling reaches only those that have begun.
        for _ in range(_STOP_SECONDS):
            if self._ended.is_set():
                break
            self._context.cancelJobGroup(self._group)
            self._ended.wait(1)
        return self._failure


def _spread(frame: DataFrame, options: Mapping[str, Any], workers: int) -> DataFrame:
    """Gives each rank the same rows in the same order every time, since their bytes are the dataset's version."""
    key = listed(options.get("idColumns")) or [options.get("id")]
    if not all(key):
        raise bad_option("No column is named as the ID.", "Give id or id_columns.")
    names = [name.strip() for name in frame.columns]
    for name in key:
        if not isinstance(name, str) or name.strip() not in names:
            raise ColonnadeError("COLUMN_MISSING", f'The DataFrame has no column "{name}".', "Check its name.")
    # Spark would take a dot in a name for a field of a struct.
    plain = frame.toDF(*(f"c{place}" for place in range(len(names))))
    columns = [f"c{names.index(name.strip())}" for name in key]
    return plain.repartition(workers, *columns).sortWithinPartitions(*columns)


def _listen(frame: DataFrame, port: int, workers: int) -> Listener:
    settings = frame.sparkSession.sparkContext.getConf()
    host = settings.get("spark.driver.host", "127.0.0.1")
    try:
        return Listener(host, settings.get("spark.driver.bindAddress", host), port, workers)
    except (OSError, OverflowError) as error:
        raise bad_option(f"The driver cannot listen on port {port} ({error}).", "Give another driver_port.") from None


def _flags(options: Mapping[str, Any]) -> Iterator[str]:
    for name, value in options.items():
        flag = "--" + re.sub(r"[A-Z]", lambda capital: f"-{capital[0].lower()}", name)
        if isinstance(value, bool):
            yield from [flag] if value else []
        elif isinstance(value, Mapping):
            yield from (f"{flag}={column}={':'.join(map(str, edges))}" for column, edges in value.items())
        elif isinstance(value, (list, tuple)):
            if any("," in str(item) for item in value):
                raise bad_option(f"An item of {name} has a comma.", "Rename the column, or replace the value, first.")
            yield from [f"{flag}={','.join(map(str, value))}"] if value else []
        else:
            yield f"{flag}={value}"


def _stage_failure(error: Exception) -> ColonnadeError:
    """Python's last line of error from the executor if there is one, and else Spark's first."""
    text = str(error)
    lines = re.findall(r"^\w+Error: .*", text, re.M)[-1:] or re.findall(r"(?<=Exception: ).*", text) or [text.strip()]
    remedy = "See this error's cause, and the executors' logs. Each executor needs the Python package colonnade."
    failure = ColonnadeError("SPARK_FAILED", f"Spark gave up the workers' stage: {lines[0][:500].rstrip('.')}.", remedy)
    failure.__cause__ = error
    return failure
