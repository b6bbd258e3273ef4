# Sourced by the scripts. Moves to the repository root, and provides $module,
# a folder $scratch that is removed at exit, and the functions below.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."
module=$(go list -m)
scratch=$(mktemp -d)
trap 'chmod -R u+w "$scratch"; rm -rf "$scratch"' EXIT

# No check downloads from the SuiteSparse collection.
export DIFFCHOL_COLLECTION_URL=

die() {
	echo "$0: $*" >&2
	exit 1
}

# tool PACKAGE@VERSION ARGS... runs a Go program that is not in go.mod,
# installing it on first use.
tool() {
	local bin=${XDG_CACHE_HOME:-$HOME/.cache}/diffchol-tools/${1##*/}
	local program=$bin/$(basename "${1%@*}")
	[ -x "$program" ] || GOBIN=$bin go install -ldflags=-s "$1"
	"$program" "${@:2}"
}

# copy_tree DIR copies the files that git tracks or would track.
copy_tree() {
	mkdir -p "$1"
	git ls-files -z --cached --others --exclude-standard |
		tar --create --null --ignore-failed-read --files-from=- | tar --extract --directory="$1"
}

# python_with MODULE... prints a Python that has the modules. Debian's need not be first on PATH.
python_with() {
	local python
	for python in /usr/bin/python3 python3; do
		if "$python" -c 'import importlib.util as u, sys; sys.exit(not all(map(u.find_spec, sys.argv[1:])))' "$@" 2>/dev/null; then
			command -v "$python"
			return
		fi
	done
	die "no Python has all of: $*; on Debian, .ci/run setup installs them"
}

# install_packages NAME... installs those of the Debian packages that are missing.
install_packages() {
	local name missing=() sudo=()
	for name; do
		[ "$(dpkg-query --show --showformat='${db:Status-Status}' "$name" 2>/dev/null)" = installed ] || missing+=("$name")
	done
	[ ${#missing[@]} -gt 0 ] || return 0
	command -v apt-get >/dev/null || die "install this system's equivalent of: ${missing[*]}"
	[ "$(id -u)" = 0 ] || sudo=(sudo)
	"${sudo[@]}" apt-get update -qq
	"${sudo[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -qq --yes --no-install-recommends "${missing[@]}"
}
