#!/usr/bin/env bash
# ESLint takes as long as the other two together, so it runs beside them.
cd "$(dirname "$0")/.."
npx eslint . &
linting=$!
npx prettier --check . && npx tsc
status=$?
wait "$linting" && exit "$status"
