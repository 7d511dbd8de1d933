#!/bin/sh
# Builds wpa_supplicant from the distribution's source package, with UniHand's plug-in and C
# library, and installs them all under PREFIX. docs/guide/wifi.md lists the packages that it needs.
#
#   BUILD_DIR       has the C library already built; otherwise cargo builds it
#   $WPA_SOURCE     is an unpacked source of wpa_supplicant to copy, for a system without apt
#   $WPA_TEST_WORK  is for tests: it keeps the source for later runs, and any version will do
set -eu
here=$(cd "$(dirname "$0")" && pwd)
root=$here/../..

fail() {
    echo "$0: $1" >&2
    exit 2
}

# With lists of its own, this needs neither root nor a `deb-src` line on the system.
fetch_source() {
    rm -rf apt && mkdir -p apt/sources apt/lists/partial apt/cache apt/package
    for list in /etc/apt/sources.list /etc/apt/sources.list.d/*.list /etc/apt/sources.list.d/*.sources; do
        [ ! -f "$list" ] || sed -e 's/^deb[[:space:]]/deb-src /' -e 's/^Types:.*/Types: deb-src/' \
            "$list" >"apt/sources/${list##*/}"
    done
    set -- -qq -o APT::Sandbox::User=root -o Dir::Etc::SourceList=/dev/null -o "Dir::Etc::SourceParts=$PWD/apt/sources" \
        -o "Dir::State::Lists=$PWD/apt/lists" -o "Dir::Cache=$PWD/apt/cache"
    # Another repository's failure is no reason to stop.
    apt-get "$@" update || true
    for version in $(apt-cache "$@" showsrc wpa | sed -n 's/^Version: //p' | sort -Vru); do
        if (cd apt/package && apt-get "$@" source "wpa=$version" >/dev/null); then
            mv apt/package/wpa-*/ source && rm -rf apt
            return
        fi
        [ -n "${WPA_TEST_WORK:-}" ] || fail "cannot fetch wpa $version; set WPA_SOURCE"
    done
    fail "apt has no source package wpa; set WPA_SOURCE"
}

[ $# = 1 ] || [ $# = 2 ] || fail "usage: build.sh PREFIX [BUILD_DIR]"
pkg-config --exists libnl-genl-3.0 openssl ||
    fail "it needs pkg-config, libnl-genl-3-dev and libssl-dev"
[ $# = 2 ] || cargo build --release --locked --manifest-path "$root/Cargo.toml" -p unihand-ffi
"$root/apps/ffi/install.sh" "$@"
export PREFIX="$1" PLUGIN_SOURCE="$here/eap_unihand.c"

if [ -n "${WPA_TEST_WORK:-}" ]; then
    work=$WPA_TEST_WORK
    mkdir -p "$work"
else
    work=$(mktemp -d)
    trap 'rm -rf "$work"' EXIT
fi
exec 9>"$work/lock"
flock 9
if [ ! -d "$work/source" ]; then
    if [ -n "${WPA_SOURCE:-}" ]; then cp -R "$WPA_SOURCE" "$work/source"; else (cd "$work" && fetch_source); fi
fi

cd "$work/source/wpa_supplicant"
cmp -s "$here/build.config" .config || cp "$here/build.config" .config
export CFLAGS="-MMD -O2 -Wno-deprecated-declarations -fstack-protector-strong -D_FORTIFY_SOURCE=2"
make --silent -j "$(nproc)" -f "$here/plugin.mk" wpa_supplicant wpa_cli eapol_test plugin QUIET=1
install -D -t "$PREFIX/bin" wpa_supplicant wpa_cli eapol_test
install -t "$PREFIX/lib" eap_unihand.so
echo "Installed $PREFIX/bin/wpa_supplicant and $PREFIX/lib/eap_unihand.so"
