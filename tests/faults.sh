#!/usr/bin/env bash
# Runs each script in faults/, which says what is right and exits 0 if the binary does it. They need git and Python.
#
# Usage: faults.sh OBELUS
set -u
OBELUS=$(realpath "$1")
export OBELUS
passed=0 failed=0
for script in "$(dirname "$0")"/faults/*.sh; do
    if output=$(bash "$script" 2>&1 </dev/null); then
        passed=$((passed + 1))
    else
        failed=$((failed + 1))
        printf '%s\n%s\n%s\n\n' "$script" "$(sed -n 2p "$script")" "$output"
    fi
done
echo "faults: $passed passed, $failed failed"
[ "$failed" = 0 ] && [ "$passed" -gt 0 ]
