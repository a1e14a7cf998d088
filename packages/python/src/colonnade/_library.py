"""The library's functions. It checks the options, so they mean here what they mean there."""

from __future__ import annotations

import difflib
import os
import re
import warnings
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from ._call import call
from ._errors import ColonnadeError, ColonnadeWarning, bad_option
from ._frames import Frame, cell_of, is_frame
from ._options import camel_case, listed
from .options import AlignOptions, FitOptions, PredictOptions, SimulateOptions, Table

if TYPE_CHECKING:
    from typing_extensions import Unpack

_BY_PARTY = 'Give a frame for each party, as in party={"bank": bank, "shop": shop}.'


def fit(data: Table, **options: Unpack[FitOptions]) -> dict[str, Any]:
    """Trains one model on one table, with no federation. The result's `model` is what `predict` takes.

    >>> fit(loans, id="customer", label="default", holdout=0.2)["metrics"]["test"]["auc"]
    """
    return _run("fit", FitOptions, {"data": data, **options})


def simulate(data: Table | None = None, **options: Unpack[SimulateOptions]) -> dict[str, Any]:
    """Trains with a coordinator and a process for each party, on this machine. The result's `models` go to `predict`.

    Give each party's table in `party`, or `data` and a number of `parties` to cut it into.

    >>> simulate(party={"bank": bank, "shop": shop}, id="customer", label="default")
    """
    return _run("simulate", SimulateOptions, {"data": data, **options})


def predict(
    model: Mapping[str, Any] | str | os.PathLike[str], data: Table | None = None, **options: Unpack[PredictOptions]
) -> dict[str, Any]:
    """Scores `data`, or each party's table in `party`. The result's `predictions` has a dict for each row.

    `model` is the `model` of `fit`, the `models` of `simulate`, either's whole result, or the folder that `out` named.
    """
    if is_frame(model):
        raise bad_option("The model is a frame.", "Give the model first, and then the rows.")
    if isinstance(model, Mapping) and isinstance(model.get("warnings"), list):
        model = model.get("model") or model.get("models") or model
    return _run("predict", PredictOptions, {"model": model, "data": data, **options})


def align(party: Mapping[str, Table], **options: Unpack[AlignOptions]) -> dict[str, Any]:
    """Finds the `ids` that all parties hold, and trains nothing."""
    return _run("align", AlignOptions, {"party": party, **options})


def _run(name: str, declared: type, given: dict[str, Any]) -> dict[str, Any]:
    options = camel_case(given)
    on_progress = options.pop("onProgress", lambda event: None)
    if not callable(on_progress) or "signal" in options:
        raise bad_option("on_progress must be a function, and there is no signal.", "Raise in it to end a run.")
    frames = _take_frames(options, trains=name in ("fit", "simulate"))
    heard: list[str] = []

    def on_event(event: dict[str, Any]) -> None:
        if event["type"] == "warning":
            heard.append(event["message"])
        on_progress(event)

    try:
        result = call(name, options, frames, on_event)
    except ColonnadeError as error:
        _warn(heard)
        raise (_misspelt(error, name, given, declared) or error) from None
    _warn(result["warnings"])
    return result


def _warn(messages: list[str]) -> None:
    for message in messages:
        warnings.warn(message, ColonnadeWarning, stacklevel=4)


def _misspelt(error: ColonnadeError, function: str, given: Iterable[str], declared: Any) -> ColonnadeError | None:
    """The library's refusal of an unknown option, in the caller's spelling."""
    unknown = re.fullmatch(r'There is no option "(.*)"\.', error.reason)
    if unknown is None:
        return None
    name = next((one for one in given if unknown[1] in camel_case({one: ""})), unknown[1])
    close = difflib.get_close_matches(name, declared.__optional_keys__, 1)
    remedy = f"Did you mean {close[0]}?" if close else f"colonnade.options.{declared.__name__} lists its options."
    return bad_option(f'{function} has no option "{name}".', remedy)


def _take_frames(options: dict[str, Any], trains: bool) -> list[Frame]:
    """Puts a reference in the place of each frame among the options."""
    frames: list[Frame] = []
    categorical: list[str] = []

    def take(table: Any, key: str, party: str | None = None) -> Any:
        title = f"{key}[{party!r}]" if party else key
        if not is_frame(table):
            return _other_table(table, title)
        frames.append(Frame(table, title, options if trains else None))
        if trains and key != "test":
            categorical.extend(f"{party}:{name}" if party else name for name in frames[-1].categorical(options))
        return {"$frame": len(frames) - 1}

    for key in ("data", "party", "test"):
        if key != "data" and "party" in options and isinstance(options.get(key), Mapping):
            options[key] = {party: take(table, key, party) for party, table in options[key].items()}
        elif key == "party" and is_frame(options.get(key)):
            raise bad_option("party is one frame.", _BY_PARTY)
        elif key in options:
            options[key] = take(options[key], key)
    if categorical:
        options["categorical"] = [*listed(options.get("categorical")), *categorical]
    return frames


def _other_table(table: Any, title: str) -> Any:
    if isinstance(table, os.PathLike):
        table = os.fsdecode(table)
    if not isinstance(table, (str, list, tuple, Mapping)):
        kind = f"{type(table).__module__.partition('.')[0]}.{type(table).__name__}"
        remedy = "Give a pandas or polars DataFrame, a path, or a list of dicts."
        raise bad_option(f"{title} is of the type {kind}, which is no table.", remedy)
    if table in ("-", "/dev/stdin"):
        raise bad_option(f"{title} cannot come from standard input.", "Read it into a frame first.")
    return _plain_cells(table)


def _plain_cells(value: Any) -> Any:
    """For the library's own forms: rows as dicts, {"columns": …} and {"matrix": …}."""
    if is_frame(value):
        raise bad_option("Several frames are given in the place of one table, or without their parties.", _BY_PARTY)
    if isinstance(value, Mapping):
        return {str(key): _plain_cells(item) for key, item in value.items()}
    if isinstance(value, Iterable) and not isinstance(value, (str, bytes)):
        return [_plain_cells(item) for item in value]
    return cell_of(value)
