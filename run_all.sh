#!/usr/bin/env bash
# Sets up .venv from the pinned versions, then runs `cmotsa reproduce` with the same arguments.
#   ./run_all.sh --test   lint, layers, types, tests and notebooks
#   ./run_all.sh --fresh  also recompute the recorded results
#   ./run_all.sh --lab    open the notebooks in JupyterLab
set -euo pipefail
root=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd -P)
python="$root/.venv/bin/python"

find_python() {
  for candidate in ${PYTHON:+"$PYTHON"} python3 python3.13 python3.12 python3.11 python; do
    if "$candidate" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
      echo "$candidate"
      return
    fi
  done
  echo "run_all.sh: needs Python 3.11 or later; set PYTHON to its path." >&2
  return 1
}

# The stamp is written last, so an interrupted, moved or outdated environment is made again.
stamp="$root ${PYTHON:-} $(cat "$root/requirements.txt" "$root/pyproject.toml" | cksum)"
if [[ ! -x "$python" || "$(cat "$root/.venv/stamp" 2>/dev/null)" != "$stamp" ]]; then
  base=$(find_python)
  echo "Setting up $root/.venv (once, a few minutes)" >&2
  "$base" -m venv --clear "$root/.venv"
  "$python" -m pip install --quiet --disable-pip-version-check -r "$root/requirements.txt"
  "$python" -m pip install --quiet --disable-pip-version-check --no-deps -e "$root"
  # Compiled once here, not by every worker of the first notebook.
  "$python" -c 'import cmotsa_lib as cm
for algorithm in ("cmotsa", "cmotsa+"):
    for problem in (cm.zdt(1), cm.load_system("ieee30_6unit")):
        cm.solve(problem, algorithm, seed=1)
cm.solve(cm.load_system("ieee30_network"), seed=1, iterations=5)'
  echo "$stamp" >"$root/.venv/stamp"
fi

case "${1:-}" in
--test)
  cd "$root"
  "$python" -m ruff check .
  "$python" -m ruff format --check .
  "$root/.venv/bin/lint-imports" --no-cache
  "$python" -m mypy &
  # Two files at a time keep two cores busy, so each stays on one, and the long notebooks go first.
  export LOKY_MAX_CPU_COUNT=1 OPENBLAS_NUM_THREADS=1
  "$python" -m pytest -n 2 --dist loadfile --no-loadscope-reorder --nbval --nbval-current-env \
    --nbval-sanitize-with tests/nbval.cfg notebooks tests "${@:2}"
  wait $!
  exit
  ;;
--lab)
  export PATH="$root/.venv/bin:$PATH"
  exec "$python" -m jupyterlab --notebook-dir "$root" "${@:2}" "$root/notebooks/00_index.ipynb"
  ;;
-h | --help)
  echo "./run_all.sh --test runs the checks and ./run_all.sh --lab opens JupyterLab. Otherwise:"
  ;;
esac
exec "$python" -m cmotsa_lib reproduce "$@"
