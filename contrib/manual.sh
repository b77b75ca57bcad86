#!/bin/sh
# Writes the manual page and the shell completions into a folder. Run it from the top of the repository.
set -eu
out=${1:?usage: contrib/manual.sh FOLDER}
mkdir -p "$out/completions"
CGO_ENABLED=0 go build -trimpath -gcflags=all=-dwarf=false -ldflags="-s -w" -tags manual -o "$out/airtnt" ./cmd/airtnt
"$out/airtnt" manual >"$out/airtnt.1"
gzip -9nf "$out/airtnt.1"
for shell in bash zsh fish; do
	"$out/airtnt" completion $shell >"$out/completions/airtnt.$shell"
done
"$out/airtnt" completion powershell >"$out/completions/airtnt.ps1"
rm "$out/airtnt"
