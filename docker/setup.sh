#!/bin/sh
# setup.sh ROOT URL PARTY...
# Makes the folders of a trial federation under ROOT: a coordinator at URL, and parties that trust each other.
# Running it again changes nothing.
set -eu
root="$1" url="$2"
shift 2

colonnade coordinator init "$root/coordinator" --host coordinator --if-new
for party in "$@"; do
  [ -e "$root/$party/card.json" ] && continue
  invitation="$(mktemp)"
  colonnade coordinator invite "$root/coordinator" --party "$party" --url "$url" >"$invitation"
  colonnade party init "$root/$party" --invite "$invitation" --host "$party"
  rm "$invitation"
done
for party in "$@"; do colonnade party trust "$root/$party" "$root"/*/card.json; done
