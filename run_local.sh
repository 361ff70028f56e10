#!/usr/bin/env bash
# Sets up an environment in .venv and runs the job on this machine.
#
#   ./run_local.sh                  reads the words in examples/
#   ./run_local.sh --input ...      passes its arguments to `hwr recognize`
#   ./run_local.sh train|report ... runs that command instead
set -euo pipefail
source "$(dirname "${BASH_SOURCE[0]}")/scripts/environment.sh"

command=recognize
case "${1:-}" in recognize | train | report) command=$1 && shift ;; esac
[ "$command" != train ] || install train
case " $* " in *[\ =+]ppocr[\ +]* | *[\ =+]cascade[\ +]*) install ppocr ;; esac
case "$*" in *s3://*) install s3 ;; esac
case "$*" in *gs://*) install gcs ;; esac
install

if [ "$command" = recognize ] && [ $# -eq 0 ]; then
  cd "$root"
  set -- --input examples/words.csv --lexicon examples/towns.txt --output output/examples --overwrite
fi
exec "$venv/bin/hwr" "$command" "$@"
