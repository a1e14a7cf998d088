"""Reads pandas and polars frames as columns of plain cells, and imports neither library."""

from __future__ import annotations

import array
import datetime
import decimal
import json
import math
import sys
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Protocol

from ._errors import ColonnadeError
from ._options import ROLES, listed

Cell = str | int | float | bool | None | list[None]

# Past this, a JavaScript number loses digits.
_EXACT = 2**53
_CELLS_AT_ONCE = 200_000
# The options that say what a column is for.
_SETTLED = (*ROLES, "drop", "linear", "edges")


class DataFrame(Protocol):
    """A pandas or polars DataFrame, or a polars LazyFrame."""

    @property
    def columns(self) -> Any: ...

    @property
    def dtypes(self) -> Any: ...


def _is(value: object, module: str, *types: str) -> bool:
    return module in sys.modules and isinstance(value, tuple(getattr(sys.modules[module], name) for name in types))


def is_frame(value: object) -> bool:
    return _is(value, "pandas", "DataFrame") or _is(value, "polars", "DataFrame", "LazyFrame")


@dataclass
class Column:
    name: str
    series: Any

    @property
    def key(self) -> str:
        """JavaScript would put a key such as "7" before all others. The reader trims the space."""
        return f" {self.name}" if self.name.isdigit() else self.name

    @property
    def is_categorical(self) -> bool:
        return str(self.series.dtype).startswith(("category", "dictionary<", "Categorical", "Enum"))

    def doubles(self, start: int, stop: int) -> bytes | None:
        """A run of numbers as doubles with NaN for a gap, if those hold it exactly."""
        part, dtype = self._part(start, stop), self.series.dtype
        if _is(part, "polars", "Series"):
            if not (dtype.is_float() or dtype.is_integer()):
                return None
            whole, values = dtype.is_integer(), part.cast(float)
            doubles = array.array("d", values.fill_null(math.nan).to_list())
        elif dtype.kind in "iuf":
            whole = dtype.kind != "f"
            try:
                doubles = values = part.to_numpy(dtype="float64", na_value=math.nan)
            except TypeError:
                # Before pandas 2, this fails for an Arrow column with a gap.
                return None
        else:
            return None
        return None if whole and (abs(values) >= _EXACT).any() else doubles.tobytes()

    def cells(self, start: int, stop: int) -> list[Cell]:
        part = self._part(start, stop)
        if _is(part, "polars", "Series"):
            if getattr(part.dtype, "time_zone", None):
                part = part.dt.convert_time_zone("UTC").dt.replace_time_zone(None)
            return [cell_of(value) for value in part.to_list()]
        # Whole categories would otherwise become floats beside a gap, and long ones lose digits.
        if self.is_categorical:
            part = part.astype(object)
        return [cell_of(value) for value in part.tolist()]

    def _part(self, start: int, stop: int) -> Any:
        return getattr(self.series, "iloc", self.series)[start:stop]


def cell_of(value: Any) -> Cell:
    if value is None or isinstance(value, (str, bool)):
        return value
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None if math.isnan(value) else str(float(value))
    if isinstance(value, int):
        return value if abs(value) < _EXACT else str(value)
    if type(value).__name__ in ("NAType", "NaTType"):
        return None
    if isinstance(value, datetime.datetime):
        # In UTC, the last day of 9999 may be past the end of Python's calendar. It then keeps its offset.
        with suppress(OverflowError):
            if value.tzinfo is not None:
                value = value.astimezone(datetime.timezone.utc).replace(tzinfo=None)
        return str(value.isoformat()).removesuffix("T00:00:00")
    if isinstance(value, datetime.timedelta):
        return value.total_seconds()
    if isinstance(value, decimal.Decimal):
        rounded = float(value)
        exact = not value.is_finite() or (abs(rounded) < _EXACT and decimal.Decimal(repr(rounded)) == value)
        return cell_of(rounded) if exact else format(value, "f")
    if isinstance(value, bytes):
        return value.decode() if value.isascii() and value.decode().isprintable() else value.hex()
    if _is(value, "numpy", "datetime64", "timedelta64"):
        return cell_of(value.astype(f"{value.dtype.kind}8[us]").item())
    if _is(value, "numpy", "floating"):
        return cell_of(float(value))
    if _is(value, "numpy", "generic"):
        return cell_of(value.item())
    if isinstance(value, (list, tuple, set, Mapping)) or _is(value, "numpy", "ndarray"):
        # The reader refuses it by its column's name, unless that is dropped.
        return []
    return str(value)


class Frame:
    """`options` are those of training. They decide whether a named index is a column; without them, it is."""

    def __init__(self, frame: Any, title: str, options: Mapping[str, Any] | None = None) -> None:
        if _is(frame, "polars", "LazyFrame"):
            frame = frame.collect()
        self.rows = len(frame)
        if _is(frame, "polars", "DataFrame"):
            self.columns = [Column(series.name, series) for series in frame.get_columns()]
        else:
            self.columns = [Column(_name_of(name), series) for name, series in frame.items()]
            self.columns[:0] = self._index_of(frame, options)
        if self.rows == 0 or not self.columns:
            raise ColonnadeError("TABLE_EMPTY", f"The frame {title} is empty.", "Give a frame with rows and columns.")
        [(name, count)] = Counter(column.name.strip() for column in self.columns).most_common(1)
        if count > 1:
            reason = f'The frame {title} has {count} columns named "{name}".'
            raise ColonnadeError("COLUMN_REPEATED", reason, "Rename or remove one of them.")

    def _index_of(self, frame: Any, options: Mapping[str, Any] | None) -> list[Column]:
        taken = {column.name for column in self.columns}
        return [
            Column(_name_of(name), frame.index.get_level_values(level).to_series())
            for level, name in enumerate(frame.index.names)
            if name is not None and _name_of(name) not in taken
            if options is None or _is_named(_name_of(name), options, (*_SETTLED, "categorical"))
        ]

    def categorical(self, options: Mapping[str, Any]) -> list[str]:
        """The columns of categories, which stay so even if they are numbers, unless an option says otherwise."""
        return [one.name for one in self.columns if one.is_categorical and not _is_named(one.name, options, _SETTLED)]

    def runs(self) -> Iterator[tuple[str, bytes | list[Cell]]]:
        """Each column in turn, a run of rows at a time."""
        for column in self.columns:
            for start in range(0, self.rows, _CELLS_AT_ONCE):
                stop = start + _CELLS_AT_ONCE
                yield column.key, column.doubles(start, stop) or column.cells(start, stop)

    def records(self) -> Iterator[dict[str, Cell]]:
        return self._records([column.name for column in self.columns])

    def json_lines(self) -> Iterator[bytes]:
        encode = json.JSONEncoder(separators=(",", ":")).encode
        lines = []
        for record in self._records([column.key for column in self.columns]):
            lines.append(encode(record) + "\n")
            if len(lines) * len(record) >= _CELLS_AT_ONCE:
                yield "".join(lines).encode()
                lines = []
        yield "".join(lines).encode()

    def _records(self, keys: list[str]) -> Iterator[dict[str, Cell]]:
        step = max(100, _CELLS_AT_ONCE // len(keys))
        for start in range(0, self.rows, step):
            for cells in zip(*(column.cells(start, start + step) for column in self.columns)):
                yield dict(zip(keys, cells))


def _name_of(label: object) -> str:
    return "_".join(str(part) for part in label if part != "") if isinstance(label, tuple) else str(label)


def _is_named(column: str, options: Mapping[str, Any], keys: tuple[str, ...]) -> bool:
    """As the product matches names: perhaps after `PARTY:`, in any letter case, and with any mark between words."""

    def loose(name: object) -> str:
        return str(name).strip().lower().translate(str.maketrans(" .-", "___"))

    for key in keys:
        given = options.get(key)
        for item in [given, *listed(given)] if isinstance(given, str) else listed(given):
            name = loose(str(item).rsplit("=", 1)[0] if key == "edges" else item)
            if loose(column) in (name, name.partition(":")[2]):
                return True
    return False
