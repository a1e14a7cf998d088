"""Awkward frames must give the model of the same table, written out plainly."""

import datetime as dt
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pytest

import colonnade
from colonnade import ColonnadeError

pytestmark = pytest.mark.filterwarnings("ignore::colonnade.ColonnadeWarning")

ROWS = range(60)
ODD = 'a "b",\nc: 名'
TEXTS = ['say "hi"', "one,\ntwo", "back\\slash", "é\u2028中"]
START = dt.datetime(2024, 3, 30, 12, 0, 0, 250_000, tzinfo=dt.timezone.utc)


def column(cell, gaps=True):
    return [None if gaps and row % 11 == 3 else cell(row) for row in ROWS]


VALUES = {
    "id": column(lambda row: 2**63 - 1 - row, gaps=False),
    "y": column(lambda row: row * 7 % 5 < 2, gaps=False),
    "count": column(lambda row: row % 7),
    "float": column(lambda row: (row * 37 % 61) / 7),
    "flag": column(lambda row: row % 3 == 0),
    "code": column(lambda row: ["01", "1", "20"][row % 3]),
    ODD: column(lambda row: TEXTS[row % 4]),
    "day": column(lambda row: dt.date(2020, 1, 1) + dt.timedelta(row * 13 % 50)),
    "time": column(lambda row: START + dt.timedelta(hours=row * 17 % 59)),
    "wait": column(lambda row: dt.timedelta(minutes=row % 9)),
    "money": column(lambda row: Decimal(1001 + row % 13).scaleb(-3)),
}
PLAIN = {
    **VALUES,
    "id": [str(value) for value in VALUES["id"]],
    "day": [value and value.isoformat() for value in VALUES["day"]],
    "time": [value and value.isoformat() for value in VALUES["time"]],
    "wait": column(lambda row: row % 9 * 60),
    "money": column(lambda row: (1001 + row % 13) / 1000),
}


def typed_pandas():
    types = {"id": "int64", "y": "bool", "count": "Int8", "float": "Float64", "flag": "boolean", "code": "category"}
    types |= {ODD: "string", "day": "datetime64[ns]", "wait": "timedelta64[ns]"}
    frame = pd.DataFrame({name: pd.Series(values, dtype=types.get(name)) for name, values in VALUES.items()})
    return frame.assign(time=frame["time"].dt.tz_convert("Europe/Berlin")).set_index("id")


def typed_polars():
    frame = pl.DataFrame(VALUES, schema_overrides={"code": pl.Categorical})
    return frame.with_columns(pl.col("time").dt.convert_time_zone("Asia/Kolkata"))


FRAMES = {
    "pandas": typed_pandas,
    "pandas objects": lambda: pd.DataFrame(VALUES, dtype=object, index=[5] * 60).astype({"code": "category"}),
    "pandas on Arrow": lambda: typed_polars().to_pandas(use_pyarrow_extension_array=True),
    "polars": typed_polars,
}


@pytest.fixture(scope="module")
def expected():
    model = colonnade.fit({"columns": PLAIN}, id="id", label="y", categorical="code")["model"]
    kinds = [one["kind"] for one in model["encoding"]["columns"]]
    assert kinds == ["number", "number", "text", "text", "text", "date", "date", "number", "number"]
    return model, colonnade.predict(model, {"columns": PLAIN})["predictions"]


@pytest.mark.parametrize("kind", FRAMES)
def test_every_type_crosses_without_loss(kind, expected):
    frame = FRAMES[kind]()
    model = colonnade.fit(frame, id="id", label="y")["model"]
    predictions = colonnade.predict(model, frame)["predictions"]
    assert (model, predictions) == expected
    assert [row["id"] for row in predictions] == PLAIN["id"]


def test_an_upload_is_read_as_the_frame_is(deploy):
    party = deploy(bank={}).parties["bank"]
    frames = [typed_pandas(), typed_polars()]
    pandas, polars = (party.put_dataset("awkward", frame, id="id", label="y") for frame in frames)
    assert pandas["table"] == polars["table"]
    kinds = {one["name"]: (one["kind"], one["missing"]) for one in pandas["table"]["columns"]}
    assert list(kinds) == list(VALUES)
    assert [kinds[name] for name in ("code", ODD, "time")] == [("text", 6), ("text", 6), ("date", 6)]
    edit = party.edit_rows("awkward", rows=typed_pandas()[:2], erase=typed_polars()["id"][5:8])
    assert (edit["added"], edit["replaced"], edit["erased"]) == (0, 2, 3)


@pytest.mark.parametrize(
    "ids",
    [
        pd.Series([f"{row:04}" for row in ROWS]),
        pd.Series([2**64 - 1 - row for row in ROWS], dtype="uint64"),
        pd.Series([2**53 - 30 + row for row in ROWS], dtype="Int64"),
        pd.Series([2**60 + row for row in ROWS], dtype="category"),
        pd.Series([Decimal(10**25 + row) for row in ROWS]),
    ],
)
def test_ids_keep_every_digit(ids, expected):
    predictions = colonnade.predict(expected[0], typed_pandas().set_axis(pd.Index(ids, name="id")))["predictions"]
    assert [row["id"] for row in predictions] == [str(one) for one in ids]


def test_columns_may_be_numbered_and_an_index_counts_only_if_it_is_named_by_an_option():
    frame = pd.DataFrame(np.random.default_rng(0).normal(size=(50, 4))).rename_axis("row")
    model = colonnade.fit(frame, label=0, drop=[np.int64(2)], l2=np.float32(0.5))["model"]
    assert [one["name"] for one in model["encoding"]["columns"]] == ["1", "3"]


def test_a_time_that_stands_for_never_may_have_any_zone():
    never = dt.datetime(9999, 12, 31, 23, tzinfo=dt.timezone(dt.timedelta(hours=-5)))
    rows = [{"until": never if row % 2 else START, "y": row % 5} for row in ROWS]
    assert colonnade.fit(rows, label="y")["model"]["encoding"]["columns"][0]["kind"] == "date"


def test_a_long_frame_and_its_predictions_cross_in_pieces():
    rows = np.arange(200_003)
    # Only the last piece has IDs that a double cannot hold.
    frame = pl.DataFrame({"id": 2**53 - 200_001 + rows, "x": rows % 101, "y": rows % 101 * 2.0})
    model = colonnade.fit(frame, id="id", label="y", l2=0)["model"]
    scored = pl.DataFrame(colonnade.predict(model, frame)["predictions"])
    assert scored["id"].cast(int).equals(frame["id"])
    assert (scored["prediction"] - frame["y"]).abs().max() < 1e-6


@pytest.mark.parametrize(
    ("frame", "code", "words"),
    [
        (pd.DataFrame({"y": []}), "TABLE_EMPTY", "data is empty"),
        (pd.DataFrame([[1, 2, 3]], columns=["y", 1, "1"]), "COLUMN_REPEATED", '"1"'),
        (pd.DataFrame({"y": [0, 1], "x": [1, np.inf]}), "VALUE_NOT_FINITE", "row 2 of the table"),
        (pl.DataFrame({"y": [0, 1], "x": [[1], [2]]}), "STRAY_VALUE", '"x" holds a list'),
    ],
)
def test_a_frame_that_cannot_be_read_is_refused(frame, code, words):
    with pytest.raises(ColonnadeError, match=f"{code}.*{words}"):
        colonnade.fit(frame, label="y")
