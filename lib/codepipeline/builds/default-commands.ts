// The lock file is looked for when the build runs. Looking at synth time would make the template depend on the folder
// it was synthesized in, and a change of package manager would break the very Synth that could bring in the update.

// CodeBuild carries the folder and the variables from one command to the next, but no function. So each of the two
// default commands defines its own.
const NEAREST = `nearest() (
  while :; do
    for name; do if [ -f "$name" ]; then echo "$PWD/$name"; exit; fi; done
    if [ "$PWD" = "$CODEBUILD_SRC_DIR" ] || [ "$PWD" = / ]; then exit; fi
    cd ..
  done
)`;

// A global install would not read the project's .npmrc, and so would pass its registry and its token by.
const FETCH = `in_tools() {
  local npmrc=$(nearest .npmrc)
  { [ -z "$npmrc" ] || cp "$npmrc" "$tools/.npmrc"; } && npm "$@" --prefix "$tools"
}
fetch() { in_tools install --no-audit --no-fund --ignore-scripts=false "$1"; }`;

/** In the order in which they win in one folder, unless `packageManager` in package.json names another. */
const NODE_LOCKS = 'pnpm-lock.yaml yarn.lock npm-shrinkwrap.json package-lock.json bun.lock bun.lockb deno.lock';
const PYTHON_LOCKS = 'uv.lock poetry.lock pdm.lock Pipfile.lock pylock.toml';
/** Nothing installs from these. Go, Maven, Gradle and NuGet read their own when the app is run. */
const OTHER_LOCKS = 'pixi.lock conda-lock.yml requirements.lock rush.json paket.lock';

// Corepack reads no .npmrc. So with another registry than npm's, npm fetches the version that the project names.
const INSTALL_NODE = `manager() {
  if ! grep -qs '"packageManager"' package.json; then command -v "$1" >/dev/null || fetch "$2"; return; fi
  local registry=$(in_tools config get registry)
  if [ -n "$COREPACK_NPM_REGISTRY" ] || [ "\${registry%/}" = https://registry.npmjs.org ]; then
    fetch corepack; return
  fi
  case $(named) in
    '' | *@http*) fetch corepack ;;
    yarn@[!1]*) fetch "@yarnpkg/cli-dist@$(named | cut -d@ -f2)" ;;
    *) fetch "$(named)" ;;
  esac
}
named() { sed -n 's/.*"packageManager" *: *"\\([^"+]*\\).*/\\1/p' package.json 2>/dev/null; }
node_lock=$(nearest ${NODE_LOCKS})
node_lock=$(cd "\${node_lock%/*}/" && [ -n "$node_lock" ] && case $(named) in
  bun@*) set -- bun.lock bun.lockb ;; yarn@*) set -- yarn.lock ;; npm@*) set -- npm-shrinkwrap.json package-lock.json ;;
  *) set -- ;;
esac && nearest "$@" ${NODE_LOCKS})
install_node() (
  if [ -n "$node_lock" ]; then cd "\${node_lock%/*}"; fi
  case $node_lock in
    */pnpm-lock.yaml) manager pnpm pnpm@10 && pnpm install --frozen-lockfile ;;
    */yarn.lock) frozen=--frozen-lockfile; if grep -q '^__metadata:' yarn.lock; then frozen=--immutable; fi
      manager yarn yarn && yarn install $frozen ;;
    */bun.lock*) wanted=$(named | grep '^bun@')
      { command -v bun >/dev/null || fetch "\${wanted:-bun}"; } &&
        bun install --frozen-lockfile ;;
    */deno.lock) { command -v deno >/dev/null || fetch deno; } &&
      deno install --frozen ;;
    *.json) npm ci ;;
    *) if [ -f package.json ]; then npm install; fi ;;
  esac
)`;

const INSTALL_PYTHON = `pytool() {
  command -v "$1" >/dev/null || { python3 -m venv "$tools/python" && "$tools/python/bin/pip" install --quiet "$1"; }
}
python_lock=$(nearest ${PYTHON_LOCKS})
install_python() {
  local home="\${python_lock%/*}"
  case $python_lock in
    */uv.lock) pytool uv && uv sync --locked ;;
    */poetry.lock) pytool poetry && POETRY_VIRTUALENVS_IN_PROJECT=true poetry install --no-root ;;
    */pdm.lock) pytool pdm && (cd "$home" && python3 -m venv .venv && pdm sync --no-self) ;;
    */Pipfile.lock) pytool pipenv && (cd "$home" && PIPENV_VENV_IN_PROJECT=1 pipenv sync --dev) ;;
    */pylock.toml) pytool uv && (cd "$home" && uv venv && uv pip sync pylock.toml) ;;
    *) [ -f requirements.txt ] || return 0
      python3 -m venv .venv && . .venv/bin/activate && pip install -r requirements.txt; return ;;
  esac && . "$home/.venv/bin/activate"
}`;

// Beside a lock file, a requirements.txt is usually an export of it. Otherwise only the app's own is installed.
const KNOWN_REQUIREMENTS = '"$PWD/requirements.txt" | "${python_lock%/*}/requirements.txt"';
const NAME_UNUSED = `for name in ${NODE_LOCKS} ${PYTHON_LOCKS} ${OTHER_LOCKS} requirements.txt; do
  found=$(nearest "$name")
  case $found in '' | "$node_lock" | "$python_lock" | ${KNOWN_REQUIREMENTS}) ;;
    *) echo "Warning: nothing is installed from \${found#"$CODEBUILD_SRC_DIR"/}. To use it, set installCommands." ;;
  esac
done`;

export const DEFAULT_INSTALL = `${NEAREST}
${FETCH}
tools=$(mktemp -d) && export PATH="$tools/node_modules/.bin:$PATH:$tools/python/bin" COREPACK_ENABLE_DOWNLOAD_PROMPT=0
${INSTALL_NODE}
${INSTALL_PYTHON}
${NAME_UNUSED}
install_node && install_python`;

// A CLI that had to be fetched stays on PATH, so that the one that synthesized is the one that is packed.
// Yarn looks in one workspace only. It would run the script `cdk` of `cdk init` in that workspace's folder.
export const DEFAULT_SYNTH = `${NEAREST}
${FETCH}
fetch_cli() { tools=$(mktemp -d) && fetch aws-cdk@2 && export PATH="$tools/node_modules/.bin:$PATH"; }
if [ -n "$(nearest .pnp.cjs)" ]; then
  yarn run $(yarn bin cdk >/dev/null || echo --top-level) --binaries-only cdk synth --quiet
elif [ -n "$(nearest node_modules/.bin/cdk)" ]; then npx cdk synth --quiet
else { command -v cdk >/dev/null || fetch_cli; } && cdk synth --quiet
fi`;
