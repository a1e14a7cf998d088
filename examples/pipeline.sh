#!/usr/bin/env bash
# From empty folders to a prediction, with curl and jq.
set -euo pipefail

examples="$(cd "$(dirname "$0")" && pwd)"
colonnade=(node "$examples/../bin/colonnade.js")
work="$(mktemp -d)"
trap 'kill $(jobs -p) 2>/dev/null || true; wait; rm -rf "$work"' EXIT
cd "$work"

# call SERVICE PATH [CURL OPTIONS]. The token goes through a pipe, so that no process list shows it.
call() {
  curl --silent --show-error --fail-with-body --noproxy '*' --cacert coordinator/cert.pem \
    --header @<(echo "Authorization: Bearer $(<"$1/admin.token")") "$(<"$1/url")$2" "${@:3}"
}

# The operator starts the coordinator. Port 0 takes any free one.
"${colonnade[@]}" coordinator init coordinator
"${colonnade[@]}" coordinator start coordinator --listen 127.0.0.1:0 >coordinator.log &
url="$("${colonnade[@]}" coordinator ready coordinator --wait 120)"

# Each organisation gets an invitation, makes its keys and connects.
for party in bank shop; do
  "${colonnade[@]}" coordinator invite coordinator --party "$party" --url "$url" >"$party.invite"
  "${colonnade[@]}" party init "$party" --invite "$party.invite"
  "${colonnade[@]}" party start "$party" --listen 127.0.0.1:0 >"$party.log" &
done
for party in bank shop; do "${colonnade[@]}" party ready "$party" --wait 120 >&2; done

# They trust each other's cards, and each uploads its own table to its own service.
call bank /v1/partners --json @shop/card.json >/dev/null
call shop /v1/partners --json @bank/card.json >/dev/null
call bank '/v1/datasets/customers?id=customer&label=default' --upload-file "$examples/data/bank.csv" >/dev/null
call shop '/v1/datasets/customers?id=customer' --upload-file "$examples/data/shop.csv" >/dev/null

job="$(call coordinator /v1/jobs --header 'Idempotency-Key: first-model' \
  --json '{"parties": {"bank": "customers", "shop": "customers"}, "labels": "private"}' | jq -r .id)"

# The shop reads who would learn what, and both approve.
call shop "/v1/jobs/$job" | jq -r '.disclosure.learns[] | "\(.who) learns \(.what | join("; "))."' >&2
call shop "/v1/jobs/$job/approve" --json '{"minRows": 100, "predictionsPerDay": 1000}' >/dev/null
call bank "/v1/jobs/$job/approve" --request POST >/dev/null

# The stream of events ends with the job, and its last event holds the result.
call coordinator "/v1/jobs/$job/events" | sed -n 's/^data: //p' | tail -n 1 |
  jq -r 'if .state == "succeeded" then "AUC \(.summary.metrics.train.auc)" else error(.cause.reason) end' >&2

call bank "/v1/models/$job/predictions" --json '{"ids": ["C001", "C002", "C165"]}' | jq .predictions
