#!/bin/sh
# Installs the header, both libraries and the pkg-config file on Linux. It honours DESTDIR.
set -eu
here=$(dirname "$0")

fail() {
    echo "$0: $1" >&2
    exit 2
}

[ $# = 1 ] || [ $# = 2 ] || fail "usage: install.sh PREFIX [BUILD_DIR]"
prefix=$1
built=${2:-${CARGO_TARGET_DIR:-$here/../../target}/release}
case $prefix in /*) ;; *) fail "the prefix must be an absolute path" ;; esac
for library in "$built/libunihand_ffi.a" "$built/libunihand_ffi.so"; do
    [ -f "$library" ] || fail "there is no $library: run 'cargo build --release -p unihand-ffi'"
done

to=${DESTDIR:-}$prefix
mkdir -p "$to/include" "$to/lib/pkgconfig"
install -m 644 "$here/include/unihand.h" "$to/include/unihand.h"
install -m 644 "$built/libunihand_ffi.a" "$to/lib/libunihand.a"
install -m 755 "$built/libunihand_ffi.so" "$to/lib/libunihand.so.1"
ln -sf libunihand.so.1 "$to/lib/libunihand.so"
{
    printf 'prefix=%s\n' "$prefix" | sed 's/ /\\ /g'
    sed -n 's/^#define UNIHAND_ABI_REVISION /revision=/p' "$here/include/unihand.h"
    cat "$here/unihand.pc.in"
} >"$to/lib/pkgconfig/unihand.pc"
chmod 644 "$to/lib/pkgconfig/unihand.pc"
