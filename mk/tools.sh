#!/bin/sh
# tools.sh check                   say what a build lacks, and fail if anything
# tools.sh install [PACKAGE...]    install that, and these Debian packages too
#
# GO, SWIPL and CC name the tools.
set -eu

mode=$1
shift

has() { command -v "${1%% *}" >/dev/null 2>&1; }

has_prolog_headers() {
  base=$($SWIPL --dump-runtime-variables 2>/dev/null | sed -n 's/^PLBASE="\(.*\)";$/\1/p')
  [ -f "$base/include/SWI-Prolog.h" ]
}

# need NAME DEBIAN-PACKAGES BREW-FORMULA
need() {
  missing="${missing:+$missing, }$1"
  debian="$debian $2"
  brew="$brew $3"
}

survey() {
  missing='' debian='' brew=''
  has_prolog_headers || need 'SWI-Prolog with its headers' swi-prolog-nox swi-prolog
  has "$CC" || need 'a C compiler' 'gcc libc6-dev' gcc
  has "$GO" || need 'Go 1.26 or later' golang-go go
  [ "$mode" = check ] || has pkg-config || need pkg-config pkg-config pkg-config
  has dpkg-query || return 0
  for package in "$@"; do
    dpkg-query -W -f '${Status}' "$package" 2>/dev/null | grep -q 'ok installed' || need "$package" "$package" ''
  done
}

give_up() {
  echo "Missing: $missing." >&2
  echo "  Debian or Ubuntu: sudo apt-get install$debian" >&2
  echo "  macOS:            brew install$brew" >&2
  exit 1
}

as_root() {
  if [ "$(id -u)" = 0 ]; then "$@"; elif has sudo; then sudo "$@"; else return 1; fi
}

apt_get() { as_root env DEBIAN_FRONTEND=noninteractive apt-get -q -o DPkg::Lock::Timeout=300 "$@"; }

if [ "$SWIPL" != swipl ] && ! has "$SWIPL"; then
  echo "SWIPL=$SWIPL is not a program." >&2
  exit 1
fi

survey "$@"
[ -n "$missing" ] || exit 0
[ "$mode" = install ] || give_up

if has apt-get; then
  echo "Installing with apt-get:$debian"
  { apt_get update && apt_get install -y --no-install-recommends $debian; } || give_up
elif has brew; then
  echo "Installing with brew:$brew"
  brew install $brew || give_up
fi

survey
[ -z "$missing" ] || give_up
