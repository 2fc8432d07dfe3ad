# Installs what a check needs, unless it is there already. Source this from the repository root.

VENV=$PWD/target/venv

# system_packages NAME...: Debian packages. Needs root if any is missing.
system_packages() {
    dpkg -s "$@" >/dev/null 2>&1 && return
    apt-get update -qq
    DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "$@" >/dev/null
}

# python_packages REQUIREMENT...: into $VENV, which then comes first on the PATH.
python_packages() {
    if [ ! -x "$VENV/bin/pip" ]; then
        python3 -c 'import ensurepip' 2>/dev/null || system_packages python3-venv
        python3 -m venv "$VENV"
    fi
    PATH=$VENV/bin:$PATH
    pip install --quiet --disable-pip-version-check --no-compile "$@"
}

# unoptimised: later dev builds compile quickly, in a folder of their own. Their problems must be tiny.
unoptimised() {
    export CARGO_TARGET_DIR=${CARGO_TARGET_DIR:-$PWD/target}/unoptimised
    export CARGO_PROFILE_DEV_OPT_LEVEL=0 CARGO_PROFILE_DEV_DEBUG=false CARGO_INCREMENTAL=0
}
