#!/usr/bin/env bash
# Prints the licences of all that is linked into the program, which must go with every copy of it.
set -euo pipefail
shopt -s nullglob
cd "$(dirname "$0")/.."

notice() { printf '\n\n======== %s ========\n\n' "$1" && cat "${@:2}"; }

cat LICENSE
# Some distributions move Go's own licence elsewhere. golang.org/x/text, below, has the same.
for file in "$(go env GOROOT)"/LICENS[E]; do notice Go "$file"; done

go list -deps -f '{{with .Module}}{{if not .Main}}{{.Path}} {{.Version}} {{.Dir}}{{end}}{{end}}' ./cmd/bridge | sort -u |
  while read -r module version folder; do
    mapfile -t files < <(find "$folder" -maxdepth 1 -type f \
      \( -iname 'licen[cs]e*' -o -iname 'copying*' -o -iname 'notice*' -o -iname 'e[dp]l-v*' \) | sort)
    if ((${#files[@]} == 0)); then
      echo "$module has no licence file" >&2
      exit 1
    fi
    notice "$module $version" "${files[@]}"
  done
