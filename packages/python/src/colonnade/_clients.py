"""The REST APIs. Each method is named as its operationId in OpenAPI, and answers keep the API's camelCase."""

from __future__ import annotations

import datetime
import io
import json
import os
import time
import uuid
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any
from urllib.parse import quote

from ._errors import ColonnadeError, ColonnadeWarning, bad_option, error_of
from ._frames import DataFrame, Frame, cell_of, is_frame
from ._options import camel_case, listed
from ._transport import Pem, Transport, lines_of

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from .options import Conditions, DatasetOptions, JobOptions, SnapshotOptions

Json = dict[str, Any]
Rows = DataFrame | Iterable[Mapping[str, Any]]

_ENDED = ("succeeded", "failed", "cancelled")
_AWAY = ("UNREACHABLE", "SHUTTING_DOWN", "PROXY_UNREACHABLE", "PROXY_CANNOT_CONNECT")
# The coordinator says something at least every 10 seconds.
_STREAM_SILENCE_SECONDS = 30
_REDIAL_SECONDS = 0.5


class _ServiceClient:
    def __init__(
        self,
        url: str,
        token: str,
        *,
        certificate: Pem | None = None,
        authority: Pem | None = None,
        proxy: str | None = None,
        timeout_seconds: float = 180,
    ) -> None:
        """With `certificate`, no other is accepted; with `authority`, any that it issued for the host.

        Each is PEM text or a path. `proxy` is a URL or "none", and by default HTTPS_PROXY and NO_PROXY decide.
        A call fails once the service has said nothing for `timeout_seconds`.
        """
        self._transport = Transport(url, token, certificate, authority, proxy, timeout_seconds)

    def _json(self, method: str, path: str, *names: str, **request: Any) -> Json:
        answer: Json = self._transport.json(method, path, *names, **request)
        return answer

    def _list(self, key: str, path: str, *names: str) -> list[Json]:
        return list(self._json("GET", path, *names)[key])

    def health(self) -> Json:
        """Raises unless the process is alive."""
        return self._json("GET", "/healthz")

    def ready(self) -> Json:
        """Raises unless the service can work. A party can once it is connected."""
        return self._json("GET", "/readyz")

    def is_ready(self) -> bool:
        try:
            return bool(self.ready())
        except ColonnadeError:
            return False

    def metrics(self) -> str:
        """In Prometheus's text format."""
        return self._transport.text("GET", "/metrics")

    def me(self) -> Json:
        return self._json("GET", "/v1/me")

    def list_tokens(self) -> list[Json]:
        return self._list("tokens", "/v1/tokens")

    def create_token(
        self,
        name: str,
        role: str,
        *,
        models: Sequence[str] | None = None,
        expires_at: str | datetime.date | None = None,
    ) -> Json:
        """The role `score` needs `models`: the model IDs and aliases that it may ask."""
        body = camel_case({"name": name, "role": role, "models": models, "expires_at": expires_at})
        return self._json("POST", "/v1/tokens", body=body)

    def revoke_token(self, name: str) -> None:
        self._json("DELETE", "/v1/tokens/{}", name)

    def audit(self, *, limit: int | None = None, cursor: str | None = None) -> Json:
        """A page of `entries`. Its `next`, if any, is the `cursor` of the page after it."""
        return self._json("GET", "/v1/audit", query={"limit": limit, "cursor": cursor})

    def export_audit(self, *, after: int | None = None) -> Iterator[str]:
        """The lines of the audit log, oldest first, each with its line end."""
        with self._transport.open("GET", "/v1/audit/export", query={"after": after}) as response:
            yield from lines_of(response)

    def list_jobs(self, *, state: str | None = None, limit: int | None = None, cursor: str | None = None) -> Json:
        """A page of `jobs`, newest first."""
        return self._json("GET", "/v1/jobs", query={"state": state, "limit": limit, "cursor": cursor})

    def get_job(self, id: str) -> Json:
        return self._json("GET", "/v1/jobs/{}", id)

    def delete_job(self, id: str) -> None:
        """Only a job that has ended. Its model stays."""
        self._json("DELETE", "/v1/jobs/{}", id)


class CoordinatorClient(_ServiceClient):
    """The coordinator's REST API."""

    def list_parties(self) -> list[Json]:
        return self._list("parties", "/v1/parties")

    def invite(self, party: str, url: str, *, hours: float | None = None, authority: str | None = None) -> Json:
        """`url` is where the party will reach the coordinator."""
        body = camel_case({"party": party, "url": url, "hours": hours, "authority": authority})
        return self._json("POST", "/v1/invitations", body=body)

    def revoke_party(self, name: str) -> None:
        self._json("DELETE", "/v1/parties/{}", name)

    def submit_job(
        self, parties: Mapping[str, str], *, idempotency_key: str | None = None, **options: Unpack[JobOptions]
    ) -> Json:
        """`parties` maps each party to its dataset. The same `idempotency_key` answers with the same job."""
        # Escaped as JavaScript's encodeURI does it, so that both clients send a key alike.
        headers = {"Idempotency-Key": quote(idempotency_key or str(uuid.uuid4()), safe=";,/?:@&=+$!*'()#")}
        return self._json("POST", "/v1/jobs", body={"parties": parties, **camel_case(options)}, headers=headers)

    def cancel_job(self, id: str) -> Json:
        return self._json("POST", "/v1/jobs/{}/cancel", id)

    def resume_job(self, id: str) -> Json:
        return self._json("POST", "/v1/jobs/{}/resume", id)

    def watch_job(
        self, id: str, *, timeout_seconds: float | None = None, patience_seconds: float = 120
    ) -> Iterator[Json]:
        """Yields the job as it is, then as it changes, until it has ended.

        It outlasts a coordinator that is away for up to `patience_seconds`, as in a restart.
        After `timeout_seconds`, or up to 10 seconds more, it raises TimeoutError, and the job goes on.
        """
        deadline = time.monotonic() + (float("inf") if timeout_seconds is None else timeout_seconds)
        heard_at = float("-inf")
        while (left := deadline - time.monotonic()) > 0:
            try:
                silence = min(left, _STREAM_SILENCE_SECONDS)
                with self._transport.open("GET", "/v1/jobs/{}/events", id, timeout=silence) as response:
                    for line in lines_of(response):
                        heard_at = time.monotonic()
                        if line.startswith("data:"):
                            job = json.loads(line.removeprefix("data:"))
                            yield job
                            if job["state"] in _ENDED:
                                return
                        if heard_at >= deadline:
                            break
            except ColonnadeError as error:
                if error.code not in _AWAY or heard_at + patience_seconds < time.monotonic() < deadline:
                    raise
            time.sleep(_REDIAL_SECONDS)
        raise TimeoutError(f"The job {id} has not ended after {timeout_seconds} s. It goes on.")

    def wait_for_job(self, id: str, *, timeout_seconds: float | None = None, patience_seconds: float = 120) -> Json:
        """The job, once it has succeeded. If it fails or is cancelled, raises the cause."""
        for job in self.watch_job(id, timeout_seconds=timeout_seconds, patience_seconds=patience_seconds):
            if job["state"] in _ENDED and job["state"] != "succeeded":
                raise error_of(job["cause"])
        return job


class PartyClient(_ServiceClient):
    """A party's REST API, for its own organisation."""

    def status(self) -> Json:
        return self._json("GET", "/v1/status")

    def list_partners(self) -> list[Json]:
        return self._list("partners", "/v1/partners")

    def trust(self, card: Mapping[str, Any], *, replace: bool | None = None) -> Json:
        """With `replace`, the card takes the place of one with another key."""
        return self._json("POST", "/v1/partners", body=card, query={"replace": replace})

    def distrust(self, name: str) -> None:
        self._json("DELETE", "/v1/partners/{}", name)

    def get_policy(self) -> Json:
        return self._json("GET", "/v1/policy")

    def set_policy(self, policy: Mapping[str, Any]) -> Json:
        """`policy` is as in policy.json, and as `get_policy` gives it."""
        return self._json("PUT", "/v1/policy", body=policy)

    def list_datasets(self) -> list[Json]:
        return self._list("datasets", "/v1/datasets")

    def put_dataset(
        self,
        name: str,
        data: DataFrame | str | os.PathLike[str] | bytes | Iterable[bytes],
        **options: Unpack[DatasetOptions],
    ) -> Json:
        """Streams a frame, the file at a path, or a file's bytes to the party."""
        query = camel_case(options)
        upload: Any = data
        if is_frame(data):
            frame = Frame(data, f"for {name}", query)
            upload = frame.json_lines()
            if categorical := frame.categorical(query):
                query["categorical"] = [*listed(query.get("categorical")), *categorical]
        elif isinstance(data, (str, os.PathLike)):
            upload = _content_of(data)
        elif isinstance(data, (list, tuple)) and not all(isinstance(piece, bytes) for piece in data):
            raise bad_option("A list of rows is no dataset.", "Make a DataFrame of it.")
        elif isinstance(data, (Mapping, io.TextIOBase)) or not isinstance(data, Iterable):
            raise bad_option(f"A {type(data).__name__} is no dataset.", "Give a DataFrame, a path or bytes.")
        if isinstance(edges := query.get("edges"), Mapping):
            query["edges"] = [f"{column}={':'.join(map(str, own))}" for column, own in edges.items()]
        return _warned(self._json("PUT", "/v1/datasets/{}", name, query=query, upload=upload))

    def snapshot_dataset(
        self,
        name: str,
        connection: str,
        query: str,
        *,
        timeout_seconds: float = 3600,
        **options: Unpack[SnapshotOptions],
    ) -> Json:
        """Has the party store a query's rows, from one of its connections, as a dataset."""
        body = {"connection": connection, "query": query, **camel_case(options)}
        return _warned(self._json("POST", "/v1/datasets/{}/snapshot", name, body=body, timeout=timeout_seconds))

    def list_connections(self) -> list[Json]:
        return self._list("connections", "/v1/connections")

    def get_dataset(self, name: str) -> Json:
        return self._json("GET", "/v1/datasets/{}", name)

    def edit_rows(self, name: str, *, rows: Rows | None = None, erase: Iterable[Any] | None = None) -> Json:
        """Adds or replaces whole `rows`, and erases the rows of some IDs."""
        body = camel_case({"rows": _rows(rows), "erase": _ids(erase)})
        return _warned(self._json("POST", "/v1/datasets/{}/rows", name, body=body))

    def delete_dataset(self, name: str) -> None:
        self._json("DELETE", "/v1/datasets/{}", name)

    def approve_job(self, id: str, *, terms: str | None = None, **conditions: Unpack[Conditions]) -> Json:
        """With the `terms` of the job as it was shown, the approval is refused if they have changed since."""
        return self._json(
            "POST", "/v1/jobs/{}/approve", id, query={"terms": terms}, body=camel_case(conditions) or None
        )

    def reject_job(self, id: str) -> Json:
        return self._json("POST", "/v1/jobs/{}/reject", id)

    def get_ids(self, id: str) -> str:
        """The common IDs that a job of kind `align` found, as the text of ids.csv."""
        return self._transport.text("GET", "/v1/jobs/{}/ids", id)

    def delete_ids(self, id: str) -> None:
        self._json("DELETE", "/v1/jobs/{}/ids", id)

    def get_predictions(self, id: str) -> str:
        """What a job of kind `predict` gave, as the text of a CSV file."""
        return self._transport.text("GET", "/v1/jobs/{}/predictions", id)

    def delete_predictions(self, id: str) -> None:
        self._json("DELETE", "/v1/jobs/{}/predictions", id)

    def list_models(self, *, limit: int | None = None, cursor: str | None = None) -> Json:
        """A page of `models`, newest first."""
        return self._json("GET", "/v1/models", query={"limit": limit, "cursor": cursor})

    def get_model(self, id: str) -> Json:
        return self._json("GET", "/v1/models/{}", id)

    def get_coefficients(self, id: str) -> list[Json]:
        return self._list("coefficients", "/v1/models/{}/coefficients", id)

    def get_columns(self, id: str) -> Json:
        """This party's bins, tests, stability and scorecard, as far as the job asked for them."""
        return self._json("GET", "/v1/models/{}/columns", id)

    def get_model_part(self, id: str) -> Json:
        """This party's part of the model, as `colonnade.predict` takes it."""
        return self._json("GET", "/v1/models/{}/part", id)

    def set_quota(self, id: str, predictions_per_day: int) -> Json:
        return self._json("PUT", "/v1/models/{}/quota", id, body={"predictionsPerDay": predictions_per_day})

    def delete_model(self, id: str) -> None:
        self._json("DELETE", "/v1/models/{}", id)

    def predict(self, model: str, ids: Iterable[Any] | None = None, *, rows: Rows | None = None) -> Json:
        """Scores IDs, or the label holder's own `rows`. An entry of `predictions` may be an `error` for its ID."""
        body = camel_case({"ids": _ids(ids), "rows": _rows(rows)})
        return _warned(self._json("POST", "/v1/models/{}/predictions", model, body=body))

    def get_source(self, model: str) -> Json:
        return self._json("GET", "/v1/models/{}/source", model)

    def set_source(
        self, model: str, *, dataset: str | None = None, connection: str | None = None, query: str | None = None
    ) -> Json:
        """Give a `dataset`, or a `connection` and a `query`."""
        body = camel_case({"dataset": dataset, "connection": connection, "query": query})
        return self._json("PUT", "/v1/models/{}/source", model, body=body)

    def reset_source(self, model: str) -> None:
        self._json("DELETE", "/v1/models/{}/source", model)

    def list_aliases(self) -> list[Json]:
        return self._list("aliases", "/v1/aliases")

    def get_alias(self, name: str) -> Json:
        return self._json("GET", "/v1/aliases/{}", name)

    def set_alias(self, name: str, model: str) -> Json:
        return _warned(self._json("PUT", "/v1/aliases/{}", name, body={"model": model}))

    def delete_alias(self, name: str) -> None:
        self._json("DELETE", "/v1/aliases/{}", name)


def _warned(answer: Json) -> Json:
    for message in [*answer.get("table", {}).get("warnings", []), *answer.get("warnings", [])]:
        warnings.warn(message, ColonnadeWarning, stacklevel=3)
    return answer


def _rows(rows: Any) -> list[Json] | None:
    if rows is None:
        return None
    if is_frame(rows):
        return list(Frame(rows, "of rows").records())
    records = list(rows)
    if not all(isinstance(row, Mapping) for row in records):
        raise bad_option("The rows are in no form that Colonnade takes.", "Give a DataFrame, or a list of dicts.")
    return [{str(name): cell_of(value) for name, value in row.items()} for row in records]


def _ids(ids: Any) -> list[Any] | None:
    """A key of several columns is a tuple, a list, or a row of a frame."""
    if ids is None:
        return None
    if is_frame(ids):
        ids = [list(row.values()) for row in Frame(ids, "of IDs", {}).records()]
    elif isinstance(ids, str) or not isinstance(ids, Iterable):
        ids = [ids]
    return [[cell_of(part) for part in one] if isinstance(one, (list, tuple)) else cell_of(one) for one in ids]


def _content_of(path: str | os.PathLike[str]) -> Iterator[bytes]:
    try:
        with open(path, "rb") as file:
            yield from iter(lambda: file.read(1 << 20), b"")
    except OSError as error:
        remedy = "Check its path and its permissions. A table in parts goes as one zip archive."
        raise ColonnadeError("FILE_UNREADABLE", f"Cannot read {path} ({error.strerror}).", remedy) from None
