#!/bin/sh
# Unpacks the kit that is named, away from the project, and runs it with and without a driver.
set -eu

archive=$(cd "$(dirname "$1")" && pwd)/$(basename "$1")
folder=$(mktemp -d)
trap 'rm -rf "$folder"' EXIT
mkdir "$folder/a node"
tar -xzf "$archive" -C "$folder/a node"
cd "$folder/a node"/bmlp-gpu-kit-*

# expect STATUS DRIVERS FLAG... runs the kit with nothing of our environment.
expect() {
  wanted=$1 drivers=$2 status=0
  shift 2
  env -i PATH=/usr/bin:/bin HOME="$HOME" OCL_ICD_VENDORS="$drivers" PYTHON=no-python ./run "$@" >/dev/null || status=$?
  [ $status = "$wanted" ] || fail "the status is $status, and not $wanted"
}
holds() { for text; do grep -qF -- "$text" report.md || fail "the report lacks: $text"; done; }
fail() { cat report.md; echo "$1" >&2; exit 1; }

[ "$(wc -c <"$archive")" -lt 40000000 ] || { echo "The kit is 40 MB or more." >&2; exit 1; }

expect 0 pocl.icd --backend opencl --nodes 100 --runs 1
holds '| Boolean multiply-adds a second |' '| without transfers |' '| DG+partial, n = 100, p = 0.5 | 100 |' \
  '| One product of acyclic graphs, n = 655,' 'PyTorch does not start' ' and 0 failed' 'Every check passed.'

expect 1 "$folder" --backend=opencl
holds 'the OpenCL loader finds no platform' 'Something failed'

expect 2 pocl.icd --nodes 0
holds '--nodes takes' 'nothing ran'
