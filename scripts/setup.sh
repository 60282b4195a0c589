#!/usr/bin/env bash
# Installs what is missing: npm's packages, only the examples' for "start", and also Debian's for "cluster", "bench" or "test".
set -euo pipefail
cd "$(dirname "$0")/.."

install_npm_packages() {
  local stamp=node_modules/.jwig-installed
  cmp -s package-lock.json "$stamp" && return
  # No package of ours needs an install script, and vnu-jar's would download a Java of its own.
  npm ci --ignore-scripts --include=dev --no-audit --no-fund "$@"
  cp package-lock.json "$stamp"
}

# A first look needs none of the tests' packages. The lock file still chooses the versions.
install_for_examples() {
  local stamp=node_modules/.jwig-installed-for-examples scratch=node_modules/.jwig-scratch
  cmp -s package-lock.json "$stamp" && return
  rm -rf node_modules && mkdir -p "$scratch"
  node scripts/examples-manifest.js >"$scratch/package.json"
  cp package-lock.json "$scratch"
  npm install --prefix "$scratch" --ignore-scripts --include=dev --no-audit --no-fund
  mv "$scratch"/node_modules/{*,.bin} node_modules && rm -rf "$scratch"
  cp package-lock.json "$stamp"
}

if [ "${1:-}" = start ]; then
  if [ -e node_modules/vitest ]; then install_npm_packages; else install_for_examples; fi
  exit 0
fi

# The benchmarks' peers ask for a newer Node than they need.
if [ "${1:-}" = bench ]; then (cd test/bench && install_npm_packages --loglevel=error); fi

missing=()
need() { command -v "$1" >/dev/null || [ -e "$1" ] || [ -x "/usr/sbin/$1" ] || missing+=("$2"); }

if [ $# -gt 0 ]; then
  need redis-server redis-server
  need nginx nginx-light
  compgen -G '/usr/lib/postgresql/*/bin/initdb' >/dev/null || need initdb postgresql
fi
if [ "${1:-}" = test ]; then
  need "${CHROMIUM:-chromium}" chromium
  need htpasswd apache2-utils
  need xmllint libxml2-utils
  need /usr/share/xml/w3c-sgml-lib w3c-sgml-lib
  need java default-jre-headless
  need openssl openssl
  need git git
  need pgbouncer pgbouncer
fi
if [ ${#missing[@]} -eq 0 ]; then
  install_npm_packages
  exit 0
fi

install_npm_packages &
npm_job=$!

install=(bash "$PWD/scripts/install-debian-packages.sh" "${missing[@]}")
as_root=()
[ "$(id -u)" -eq 0 ] || as_root=(sudo -n)
if ! command -v apt-get >/dev/null || ! ${as_root[@]+"${as_root[@]}"} "${install[@]}"; then
  wait "$npm_job"
  printf '\nThese are missing and could not be installed: %s\nOn Debian, run:\n  sudo %s\n' "${missing[*]}" "${install[*]}" >&2
  exit 1
fi
wait "$npm_job"
