#!/bin/sh
# Installs each named requirement that is missing, or says how to: rust, postgres, pgbouncer, nss_wrapper, openssl,
# openblas, browser, prometheus, victoria_metrics, alertmanager, curl, jq, linters, python, eslint, typescript, peers.
set -eu
cd "$(dirname "$0")/.."

have() { command -v "$1" >/dev/null 2>&1; }

fail() {
    printf 'error: %s\n' "$*" >&2
    exit 1
}

# sudo may ask for a password only where someone is there to type it.
as_root() {
    if [ "$(id -u)" = 0 ]; then
        "$@"
    elif [ -t 0 ]; then
        have sudo && sudo "$@"
    else
        have sudo && sudo -n "$@"
    fi
}

# Takes what is wanted, then its package under apt, dnf, pacman and Homebrew.
install_package() {
    echo "Installing $1"
    if have apt-get; then
        { as_root apt-get update -qq && as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq "$2"; } ||
            fail "$1 is missing. Install it with: sudo apt-get install $2"
    elif have dnf; then
        as_root dnf install -y "$3" || fail "$1 is missing. Install it with: sudo dnf install $3"
    elif have pacman; then
        as_root pacman -S --needed --noconfirm "$4" || fail "$1 is missing. Install it with: sudo pacman -S $4"
    elif have brew; then
        brew install "$5" || fail "$1 is missing. Install it with: brew install $5"
    else
        fail "$1 is missing. Install it with this system's package manager, and run this again."
    fi
}

require_rust() {
    have cc || install_package "a C compiler" build-essential gcc base-devel gcc
    wanted=$(sed -n 's/^rust-version = "\(.*\)"/\1/p' Cargo.toml)
    found=$(rustc --version 2>/dev/null | cut -d ' ' -f 2)
    oldest=$(printf '%s\n' "$wanted" "${found:-0}" | sort -V | head -n 1)
    [ "$oldest" = "$wanted" ] && return
    have rustup || fail "Rust $wanted or later is missing. Install it from https://rustup.rs, and run this again."
    # For this folder alone, so that other projects keep their toolchain.
    rustup toolchain install "$wanted" --profile default
    rustup override set "$wanted"
}

require_postgres() {
    have initdb && return
    for initdb in /usr/lib/postgresql/*/bin/initdb /usr/pgsql-*/bin/initdb /opt/homebrew/opt/postgresql*/bin/initdb \
        /usr/local/opt/postgresql*/bin/initdb /usr/local/pgsql*/bin/initdb; do
        [ -x "$initdb" ] && return
    done
    echo "PostgreSQL is missing. (To serve from a database that runs elsewhere, set DATABASE_URL instead.)"
    install_package PostgreSQL postgresql postgresql-server postgresql postgresql@17
}

# The pooler, which the tests connect through.
require_pgbouncer() {
    have pgbouncer || [ -x /usr/sbin/pgbouncer ] || install_package PgBouncer pgbouncer pgbouncer pgbouncer pgbouncer
}

# What lets a user with no name make a cluster, on a Linux that allows no user namespace.
require_nss_wrapper() {
    [ "$(uname)" != Linux ] || unshare --user true 2>/dev/null ||
        [ "$(cc -print-file-name=libnss_wrapper.so)" != libnss_wrapper.so ] ||
        install_package nss_wrapper libnss-wrapper nss_wrapper nss_wrapper nss_wrapper
}

# The command, with which the tests make a certificate for PostgreSQL.
require_openssl() {
    have openssl || install_package OpenSSL openssl openssl openssl openssl
}

require_openblas() {
    # Asked for a library that it cannot find, the compiler prints the bare name back.
    [ "$(cc -print-file-name=libopenblas.so)" != libopenblas.so ] ||
        install_package OpenBLAS libopenblas-dev openblas-devel openblas openblas
}

# Chromium and its driver, for the tests of the web page. The driver's package brings the browser.
require_browser() {
    have "${CHROMEDRIVER:-chromedriver}" || install_package ChromeDriver chromium-driver chromedriver chromium chromedriver
}

# The server and promtool, for the test that reads a real reply.
require_prometheus() {
    have promtool || install_package Prometheus prometheus golang-github-prometheus prometheus prometheus
}

# For the test that pulls from it.
require_victoria_metrics() {
    have victoria-metrics || install_package VictoriaMetrics victoria-metrics victoriametrics victoriametrics victoriametrics
}

# For the test that sends it alerts. Debian gives it the longer name.
require_alertmanager() {
    have alertmanager || have prometheus-alertmanager ||
        install_package Alertmanager prometheus-alertmanager golang-github-prometheus-alertmanager alertmanager alertmanager
}

# What the manual's commands use, which the tests run.
require_curl() {
    have curl || install_package curl curl curl curl curl
}

require_jq() {
    have jq || install_package jq jq jq jq jq
}

require_eslint() {
    have npm || install_package Node.js npm npm npm node
    cmp -s scripts/packages-lint.txt target/eslint/installed.txt && return
    mkdir -p target/eslint
    xargs npm install --prefix target/eslint --no-package-lock --no-audit --no-fund --ignore-scripts \
        <scripts/packages-lint.txt
    cp scripts/packages-lint.txt target/eslint/installed.txt
}

# The TypeScript example's own packages.
require_typescript() {
    have npm || install_package Node.js npm npm npm node
    (
        cd examples/typescript
        cmp -s package.json node_modules/installed.json || npm install --no-audit --no-fund
        cp package.json node_modules/installed.json
    )
}

# Takes a folder, and the list of the Python packages that it is to hold.
python_environment() {
    cmp -s "$2" "$1/installed.txt" && return
    python3 -c 'import ensurepip' 2>/dev/null || install_package Python python3-venv python3 python python
    python3 -m venv "$1"
    "$1/bin/pip" install --quiet --disable-pip-version-check -r "$2"
    cp "$2" "$1/installed.txt"
}

require_linters() {
    { cargo fmt --version && cargo clippy --version; } >/dev/null 2>&1 || rustup component add rustfmt clippy
    require_python
}

# Python's linters, and what the package is tested with.
require_python() {
    python_environment target/venv scripts/requirements-dev.txt
}

# The libraries that the speed benchmark runs beside Regimen.
require_peers() {
    python_environment target/peers benches/speed/requirements.txt
    # It pins a SciPy that claspy refuses, and its detector needs nothing else of what it asks for.
    target/peers/bin/pip install --quiet --disable-pip-version-check --no-deps apache-otava==0.8.0
}

for requirement in "$@"; do
    "require_$requirement"
done
