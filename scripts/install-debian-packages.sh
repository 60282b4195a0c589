#!/usr/bin/env bash
# Installs Debian packages, as root. Debian starts and enables a server that it installs. The tests run their own on free
# ports, so this starts none, and disables those that it added. Services that were there before stay as they were.
set -euo pipefail

policy=/usr/sbin/policy-rc.d
no_cluster=/etc/postgresql-common/createcluster.d/jwig-no-cluster.conf
services() { find /etc/init.d /etc/systemd/system/*.wants -mindepth 1 -maxdepth 1 2>/dev/null | sort || true; }
before=$(services)

tidy_up() {
  comm -13 <(echo "$before") <(services) | while read -r added; do
    case $added in
      /etc/init.d/*) update-rc.d "${added##*/}" disable || echo "Could not disable ${added##*/}." >&2 ;;
      *) rm -f "$added" ;;
    esac
  done
  rm -f "$policy" "$no_cluster"
  if [ -e "$policy.before-jwig" ]; then mv "$policy.before-jwig" "$policy"; fi
}

apt-get update
if [ -e "$policy" ]; then mv "$policy" "$policy.before-jwig"; fi
trap tidy_up EXIT
printf '#!/bin/sh\nexit 101\n' >"$policy"
chmod +x "$policy"
mkdir -p "${no_cluster%/*}"
echo 'create_main_cluster = false' >"$no_cluster"

DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends "$@"
