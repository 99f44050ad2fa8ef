#!/usr/bin/env bash
# Lint the map's scripts. A page joins them in one scope, so they are checked as one file. It needs npx.
set -euo pipefail
web=$(cd "$(dirname "$0")/../geowpt/outputs/map/web" && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
{ cat "$web"/*.js; echo "export { show };"; } >joined.js
echo '{"env": {"browser": true}, "globals": {"L": "readonly"}, "rules": {"no-undef": "error"}}' >.oxlintrc.json
npx --yes oxlint@1.99.0 --deny-warnings joined.js
