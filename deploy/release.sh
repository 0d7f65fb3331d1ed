#!/usr/bin/env bash
# Builds an archive for each target, a .deb for each Linux one, and their checksums.
set -euo pipefail
export LC_ALL=C TZ=UTC CGO_ENABLED=0
umask 022

all=(linux/amd64 linux/arm64 windows/amd64 darwin/amd64 darwin/arm64)

usage() {
  cat >&2 <<TEXT
Usage: deploy/release.sh VERSION [TARGET]...

VERSION is such as 1.2.0 or 1.2.0-rc1. The targets, all by default: ${all[*]}.
The files go to \$DIST, or else to dist/VERSION. It needs Go, GNU tar, zip and dpkg-deb.
TEXT
  exit 2
}

[[ ${1:-} =~ ^v?([0-9]+\.[0-9]+\.[0-9]+(-[0-9A-Za-z.]+)?)$ ]] || usage
version=${BASH_REMATCH[1]}
shift
(($# > 0)) || set -- "${all[@]}"
tools=(go tar)
for target; do
  [[ " ${all[*]} " == *" $target "* ]] || usage
  case $target in
  linux/*) tools+=(dpkg-deb) ;;
  windows/*) tools+=(zip) ;;
  esac
done
for tool in "${tools[@]}"; do
  command -v "$tool" >/dev/null || { echo "release.sh needs the program $tool" >&2 && exit 1; }
done

root=$(realpath "$(dirname "$0")/..")
dist=$(realpath -m "${DIST:-$root/dist/$version}")
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
mkdir -p "$dist"
cd "$root"

# Files carry the commit's date, so that one commit and one toolchain give the same bytes.
SOURCE_DATE_EPOCH=${SOURCE_DATE_EPOCH:-$(git log -1 --format=%ct 2>/dev/null || date +%s)}
export SOURCE_DATE_EPOCH

build() {
  go build -trimpath -buildvcs=false -o "$1" \
    -ldflags "-s -w -X github.com/onvif-bridge/onvif-bridge/bridge.version=$version" ./cmd/bridge
}

manual() {
  mkdir -p "$1"
  cp -R README.md bridge.example.yml docs "$1"
  chmod -R u=rwX,go=rX "$1"
}

archive() {
  local folder=$1 name=${1##*/}
  find "$folder" -exec touch -d "@$SOURCE_DATE_EPOCH" {} +
  if [[ $name == *_windows_* ]]; then
    rm -f "$dist/$name.zip"
    (cd "$work" && find "$name" | sort | zip -qX "$dist/$name.zip" -@)
  else
    tar -C "$work" --sort=name --owner=0 --group=0 --numeric-owner -czf "$dist/$name.tar.gz" "$name"
  fi
}

deb() {
  local folder=$1 arch=$2 tree=$work/deb-$2
  install -D "$folder/onvif-bridge" "$tree/usr/bin/onvif-bridge"
  install -Dm644 deploy/systemd/onvif-bridge.service -t "$tree/lib/systemd/system"
  install -Dm644 deploy/systemd/sysusers.conf "$tree/usr/lib/sysusers.d/onvif-bridge.conf"
  install -Dm644 deploy/systemd/bridge.yml -t "$tree/etc/onvif-bridge"
  install -Dm600 deploy/systemd/secrets.env -t "$tree/etc/onvif-bridge"
  install -Dm644 "$work/completion.bash" "$tree/usr/share/bash-completion/completions/onvif-bridge"
  install -Dm644 "$work/completion.zsh" "$tree/usr/share/zsh/vendor-completions/_onvif-bridge"
  install -Dm644 "$work/completion.fish" "$tree/usr/share/fish/vendor_completions.d/onvif-bridge.fish"
  install -Dm644 "$folder/LICENSE" "$tree/usr/share/doc/onvif-bridge/copyright"
  manual "$tree/usr/share/doc/onvif-bridge"

  local size
  size=$(du -sk --apparent-size "$tree" | cut -f1)
  install -D deploy/debian/{postinst,prerm,postrm} -t "$tree/DEBIAN"
  install -m644 deploy/debian/conffiles -t "$tree/DEBIAN"
  # To dpkg, 1.2.0~rc1 comes before 1.2.0, and 1.2.0-rc1 after it.
  sed "s/@VERSION@/${version/-/\~}/; s/@ARCH@/$arch/; s/@SIZE@/$size/" deploy/debian/control >"$tree/DEBIAN/control"
  (cd "$tree" && find lib usr -type f -print0 | sort -z | xargs -0 md5sum >DEBIAN/md5sums)
  dpkg-deb --root-owner-group -Zgzip --build "$tree" "$dist/onvif-bridge_${version}_$arch.deb" >/dev/null
}

GOOS='' GOARCH='' build "$work/onvif-bridge"
for shell in bash zsh fish; do
  "$work/onvif-bridge" completion "$shell" >"$work/completion.$shell"
done

for target; do
  echo "building $target" >&2
  export GOOS=${target%/*} GOARCH=${target#*/}
  folder=$work/onvif-bridge_${version}_${GOOS/darwin/macos}_$GOARCH
  manual "$folder"
  build "$folder/onvif-bridge$(go env GOEXE)"
  deploy/licenses.sh >"$folder/LICENSE"
  if [ "$GOOS" = linux ]; then
    install -Dm644 deploy/systemd/* -t "$folder/systemd"
    deb "$folder" "$GOARCH"
  fi
  archive "$folder"
done

cd "$dist"
sha256sum "onvif-bridge_${version}_"* >SHA256SUMS
printf '%s\n' "$dist"/*
