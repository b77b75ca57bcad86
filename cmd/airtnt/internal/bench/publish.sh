#!/bin/sh
# Puts what "airtnt bench -o DIR" wrote into docs/performance.md and docs/images.
# The rows of experiments that were not run stay as they are.
set -eu
results=${1:?usage: publish.sh DIR [DOCS]}
docs=${2:-$(dirname "$0")/../../../../docs}
page=$docs/performance.md

if grep -qs 'workloads were cut' "$results"/*.md; then
	echo "publish.sh: $results has the results of --quick" >&2
	exit 1
fi

# section prints what the page has under a mark.
section() {
	awk -v mark="<!-- bench: $1 -->" '$0 == "<!-- end -->" { inside = 0 } inside { print } $0 == mark { inside = 1 }' "$page"
}

# merged prints the page's table of targets, with each experiment's new rows in place of its old ones.
merged() {
	section targets | awk -F ' *[|] *' '
		FNR == 1 { file++; rows = 0 }
		!/^[|]/ { if (!rows) conditions[file] = conditions[file] $0 "\n"; next }
		++rows <= 2 { if (file == 1) heading = heading $0 "\n"; next }
		file == 1 { fresh[$2] = fresh[$2] $0 "\n"; order[++count] = $2; next }
		$2 in fresh { body = body fresh[$2]; fresh[$2] = ""; next }
		{ body = body $0 "\n"; kept = 1 }
		END {
			for (i = 1; i <= count; i++) { body = body fresh[order[i]]; fresh[order[i]] = "" }
			if (kept && conditions[1] != conditions[2])
				printf "publish.sh: see that the lines above the targets also hold for the new rows:\n%s", conditions[1] >"/dev/stderr"
			printf "%s%s%s", conditions[kept ? 2 : 1], heading, body
		}
	' "$results/targets.md" -
}

for name in targets native life ocr; do
	[ -f "$results/$name.md" ] || continue
	if [ $name = targets ]; then table=$(merged); else table=$(cat "$results/$name.md"); fi
	text=$(table=$table awk -v mark="<!-- bench: $name -->" '
		$0 == "<!-- end -->" { old = 0 }
		!old { print }
		$0 == mark { old = 1; print ENVIRON["table"] "\n" }
	' "$page")
	printf '%s\n' "$text" >"$page"
done
mkdir -p "$docs/images"
find "$results" -name '*.svg' -exec cp {} "$docs/images" \;
