# Sourced by the other scripts. Sets $root and $venv, and defines `install [EXTRA]`.
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
venv=${HWR_VENV:-$root/.venv}

install() {
  local extra=${1:-} python=${PYTHON:-python3}
  local stamp="$venv/.installed-${extra:-base}" wanted
  wanted="$root $(cksum <"$root/setup.py")"
  [ "$(cat "$stamp" 2>/dev/null)" != "$wanted" ] || return 0
  if [ ! -x "$venv/bin/pip" ]; then
    "$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))' || {
      echo "error: hwr needs Python 3.11 or later; name one in \$PYTHON." >&2
      exit 2
    }
    "$python" -m venv "$venv"
  fi
  echo "Installing hwr${extra:+[$extra]} into $venv; this is done once." >&2
  # uv takes seconds where pip takes minutes, but does not read pip's settings, such as a mirror.
  local pip=("$venv/bin/pip" install --quiet --disable-pip-version-check) project="$root${extra:+[$extra]}"
  { "${pip[@]}" uv && "$venv/bin/uv" pip install --quiet --compile-bytecode --python "$venv/bin/python" --editable "$project"; } ||
    "${pip[@]}" --editable "$project"
  "$venv/bin/python" -m compileall -q "$root"/{hwr_core,pipelines,schemas,transforms}
  echo "$wanted" >"$stamp"
}
