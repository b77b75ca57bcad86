#!/bin/sh
# Puts what "airtnt bench -o DIR" wrote into docs/performance.md and docs/images.
set -eu
results=${1:?usage: publish.sh DIR}
docs=$(dirname "$0")/../../../../docs
page=$docs/performance.md

for name in targets life ocr; do
	[ -f "$results/$name.md" ] || continue
	text=$(table=$results/$name.md awk -v mark="<!-- bench: $name -->" '
		$0 == "<!-- end -->" { old = 0 }
		!old { print }
		$0 == mark { old = 1; while ((getline line <ENVIRON["table"]) > 0) print line; print "" }
	' "$page")
	printf '%s\n' "$text" >"$page"
done
mkdir -p "$docs/images"
find "$results" -name '*.svg' -exec cp {} "$docs/images" \;
