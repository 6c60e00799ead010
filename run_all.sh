#!/usr/bin/env bash
# Sets up .venv from the pinned versions, then runs `cmotsa reproduce` with the same arguments.
#   ./run_all.sh --paper         only the paper's figures and tables
#   ./run_all.sh --fresh         also recompute the recorded results
#   ./run_all.sh --test          lint, layers, types, tests and notebooks
#   ./run_all.sh --test --quick  the same, with a fast share of the tests and notebooks
#   ./run_all.sh --test PATH     only the tests or notebooks in PATH
#   ./run_all.sh --lab           open the notebooks in JupyterLab
# It installs with uv, or with pip if that fails or CMOTSA_INSTALLER=pip.
set -euo pipefail
root=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd -P)
venv="$root/.venv"
# The installers compile no bytecode here, so Python must keep that of the few modules which it imports.
unset PYTHONDONTWRITEBYTECODE

# The pins have wheels for these versions alone.
find_python() {
  local fits='import sys; sys.exit(not (3, 11) <= sys.version_info[:2] <= (3, 14))' candidate
  local candidates=(python3 python3.14 python3.13 python3.12 python3.11 python)
  [[ -z "${PYTHON:-}" ]] || candidates=("$PYTHON")
  for candidate in "${candidates[@]}"; do
    if "$candidate" -c "$fits" 2>/dev/null; then
      echo "$candidate"
      return
    fi
  done
  echo "run_all.sh: needs Python 3.11 to 3.14; set PYTHON to the path of one." >&2
  return 1
}

# Windows keeps an environment's programs in Scripts/.
find_programs() {
  programs="$venv/bin"
  [[ ! -d "$venv/Scripts" ]] || programs="$venv/Scripts"
  python="$programs/python"
  [[ ! -x "$python.exe" ]] || python="$python.exe"
}

with_pip() {
  "$python" -m pip install --quiet --disable-pip-version-check --no-compile "$@"
}

# Several times as fast as pip. It does not read pip's configuration, so it must give up quickly.
with_uv() {
  local uv
  if ! uv=$(command -v uv); then
    uv="$programs/uv"
    [[ -x "$uv" ]] || with_pip --only-binary :all: uv==0.13.15 || return
  fi
  UV_HTTP_CONNECT_TIMEOUT=5 UV_HTTP_TIMEOUT=15 UV_HTTP_RETRIES=0 \
    "$uv" pip install --quiet --python "$python" "$@"
}

# A stamp is written last, so an interrupted, moved or outdated environment is made again.
stamp="$root ${PYTHON:-} $(cat "$root/requirements.txt" "$root/pyproject.toml" | cksum)"
is_stamped() { [[ -x "$python" && "$(cat "$venv/$1" 2>/dev/null)" == "$stamp" ]]; }

set_up() {
  local install=$1 task=$2 base
  find_programs
  if ! is_stamped stamp; then
    base=$(find_python) || exit
    echo "Setting up $venv: installing what the notebooks need (once)" >&2
    "$base" -m venv --clear "$venv" || exit
    find_programs
    (cd "$root" && "$install" -c requirements.txt -e ".[notebooks]") || return
    echo "$stamp" >"$venv/stamp"
    # While one core loads the library for the first time, another does so for the kernels' needs.
    "$python" -c "import papermill, ipykernel.kernelapp, ipykernel.debugger, joblib, scipy.optimize" \
      >/dev/null 2>&1 &
  fi
  if [[ "$task" == --test || "$task" == --lab ]] && ! is_stamped tools-stamp; then
    echo "Installing the test tools and JupyterLab (once)" >&2
    (cd "$root" && "$install" --no-deps -r requirements.txt) || return
    echo "$stamp" >"$venv/tools-stamp"
  fi
}

trap 'exit 130' INT # so that Ctrl-C is not taken for a failure of uv
case "${CMOTSA_INSTALLER:-uv}" in
pip) set_up with_pip "${1:-}" ;;
uv)
  if ! set_up with_uv "${1:-}"; then
    echo "uv failed, so pip starts afresh. CMOTSA_INSTALLER=pip skips uv." >&2
    rm -f "$venv/stamp" # uv may have left a package half installed
    set_up with_pip "${1:-}"
  fi
  ;;
*)
  echo "run_all.sh: CMOTSA_INSTALLER must be uv or pip, not $CMOTSA_INSTALLER." >&2
  exit 2
  ;;
esac

run_tests() {
  local argument before= paths=() options=() types=
  for argument in "$@"; do
    if [[ "$before" == -[km] || "$argument" == -* ]]; then
      options+=("$argument")
    elif [[ -e "${argument%%::*}" ]]; then
      [[ "$argument" == /* ]] && paths+=("$argument") || paths+=("$(pwd -P)/$argument")
    elif [[ "$before" == -* && "$before" != --quick ]]; then
      options+=("$argument") # that option's value
    else
      paths+=("$argument") # from the project's root, or else pytest says that it is missing
    fi
    before=$argument
  done
  cd "$root"
  if [[ ${#paths[@]} -eq 0 ]]; then
    paths=(notebooks tests)
    "$python" -m ruff check .
    "$python" -m ruff format --check .
    "$programs/lint-imports" --no-cache
    "$python" -m mypy &
    types=$!
  fi
  # Two files at a time keep two cores busy, so each stays on one, and the long notebooks go first.
  export LOKY_MAX_CPU_COUNT=1 OPENBLAS_NUM_THREADS=1
  "$python" -m pytest -n 2 --dist loadfile --no-loadscope-reorder --nbval --nbval-current-env \
    --nbval-sanitize-with tests/nbval.cfg "${paths[@]}" ${options[@]+"${options[@]}"}
  [[ -z "$types" ]] || wait "$types"
}

case "${1:-}" in
--test)
  run_tests "${@:2}"
  exit
  ;;
--lab)
  export PATH="$programs:$PATH"
  exec "$python" -m jupyterlab --notebook-dir "$root" "${@:2}" "$root/notebooks/00_index.ipynb"
  ;;
-h | --help)
  echo "./run_all.sh --test [--quick | PATH] runs the checks, and --lab opens JupyterLab. Otherwise:"
  ;;
esac
exec "$python" -m cmotsa_lib reproduce "$@"
