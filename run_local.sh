#!/usr/bin/env bash
# Sets up an environment in .venv and runs the job on this machine.
#
#   ./run_local.sh               reads the words and the forms in examples/
#   ./run_local.sh --input ...   passes its arguments to `hwr recognize`
#   ./run_local.sh COMMAND ...   runs train, adapt, template, review, export or report instead
set -euo pipefail
source "$(dirname "${BASH_SOURCE[0]}")/scripts/environment.sh"

command=recognize
case "${1:-}" in
  recognize | train | adapt | template | review | export | report) command=$1 && shift ;;
esac
case "$command" in train | adapt) install train ;; esac
case " $* " in *[\ =+]ppocr[\ +]* | *[\ =+]cascade[\ +]*) install ppocr ;; esac
case "$*" in *s3://*) install s3 ;; esac
case "$*" in *gs://*) install gcs ;; esac
install

if [ "$command" = recognize ] && [ $# -eq 0 ]; then
  cd "$root"
  "$venv/bin/hwr" recognize --input examples/words.csv --lexicon examples/towns.txt \
    --output output/examples --overwrite
  echo
  set -- --input examples/forms/cards.pdf --template examples/forms/template.json \
    --labels examples/forms/labels.csv --output output/forms --overwrite
fi
exec "$venv/bin/hwr" "$command" "$@"
