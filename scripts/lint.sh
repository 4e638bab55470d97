#!/bin/bash
# Runs every linter, and fails at the end if one of them did. clang-tidy needs a finished build in build/.
set -uo pipefail
cd "$(dirname "$0")/.." || exit 2

files() {
    find . \( -path './build*' -o -name .git -o -name .mypy_cache -o -name node_modules \) -prune \
        -o -type f \( "$@" \) -print | sort
}

shell_scripts() {
    files -name '*.bash' -o -name '*.sh' -o -executable -exec grep -qE '^#!/bin/(ba)?sh$' {} \;
}

failed=()
check() {
    echo "lint: $1"
    xargs --delimiter='\n' "${@:2}" || failed+=("$1")
}

tidy() {
    clang-tidy -p build --quiet "$@" 2>&1 | grep -v ' generated\.$'
    return "${PIPESTATUS[0]}"
}
export -f tidy

check clang-format clang-format --dry-run --Werror < <(files -name '*.[ch]')
check flake8 /usr/bin/flake8 < <(files -name '*.py')
check mypy /usr/bin/mypy --no-error-summary < <(files -name '*.py' -not -path '*/tests/*')
check shellcheck shellcheck < <(shell_scripts)
echo "lint: includes"
/usr/bin/python3 -B scripts/check_includes.py || failed+=(includes)
echo "lint: tsc"
npm run --silent lint || failed+=(tsc)
check clang-tidy -P "$(nproc)" -n 4 bash -c 'tidy "$@"' tidy < <(files -name '*.c')

if ((${#failed[@]})); then
    echo "lint: failed: ${failed[*]}" >&2
    exit 1
fi
