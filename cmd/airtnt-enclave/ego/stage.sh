#!/bin/sh
# Copies just what the enclave imports into a new folder, as a module that asks
# for no later Go than EGo brings. The whole project needs a later one, for
# packages that the enclave does not link. GO names the go command.
set -eu

mkdir "${1:?usage: stage.sh NEW_FOLDER}"
out=$(cd "$1" && pwd)
cd "$(dirname "$0")/../../.."
ego=cmd/airtnt-enclave/ego

{
	grep '^module ' go.mod
	grep '^go ' $ego/go.mod
	for module in github.com/klauspost/compress github.com/tetratelabs/wazero golang.org/x/image golang.org/x/sys; do
		echo "require $(grep -o "$module v[^ ]*" go.mod)"
	done
} >"$out/go.mod"
cp go.sum "$out"

GOWORK=off GOOS=linux GOARCH=amd64 "${GO:-go}" list -modfile="$out/go.mod" -deps -f '{{if and .Module .Module.Main}}
{{range .GoFiles}}{{$.ImportPath}}/{{.}}
{{end}}{{range .SFiles}}{{$.ImportPath}}/{{.}}
{{end}}{{range .EmbedFiles}}{{$.ImportPath}}/{{.}}
{{end}}{{end}}' ./cmd/airtnt-enclave >"$out/imported"

for file in $(sed 's|^github.com/airtnt/airtnt/||' "$out/imported") $ego/go.mod $ego/main.go $ego/enclave.json; do
	mkdir -p "$out/$(dirname "$file")"
	cp "$file" "$out/$file"
done
rm "$out/imported"
