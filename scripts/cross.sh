# shellcheck shell=bash
# Building for other targets than this machine's. Source it after lib.sh.
#
# Where rustup has no library for a target, Debian's compiler builds one from its source.

WINDOWS=x86_64-pc-windows-gnu
# shellcheck disable=SC2034
WINDOWS_TOOLS=$CACHE/windows/$WINDOWS/release

# fetch_debian_compiler FOLDER TARGET: unpacks it and its library's source, without installing them.
fetch_debian_compiler() {
    have apt-get || die "no compiler for $2: run \`rustup target add $2\`"
    say "Fetching Debian's Rust compiler, since rustup has no $2 here"
    local work=$1.partial std llvm deb
    rm -rf "$work" && mkdir -p "$work"
    # A stale list names a compiler that is too old, or that is no longer served.
    apt-get update -qq || true
    std=$(apt-cache depends libstd-rust-web-dev | grep -o 'libstd-rust-web-[0-9.]\+' | sort -u)
    llvm=$(apt-cache depends "$std" | grep -o 'libllvm[0-9]\+' | sort -u)
    (cd "$work" && apt-get download -qq rustc-web rust-web-src libstd-rust-web-dev "$std")
    for deb in "$work"/*.deb; do dpkg -x "$deb" "$work" && rm "$deb"; done
    dpkg -s "$llvm" >/dev/null 2>&1 || apt-get install -qq -y --no-install-recommends "$llvm" ||
        die "could not install $llvm: install it, or run \`rustup target add $2\`"
    mv "$work" "$1"
}

# sysroot_for TARGET: prints the sysroot of a compiler that can build for a target.
sysroot_for() {
    local own debian=$CACHE/debian-rust
    own=$(rustc --print sysroot)
    if [[ -d $own/lib/rustlib/$1 ]]; then echo "$own" && return; fi
    [[ -d $debian ]] || fetch_debian_compiler "$debian" "$1" >&2
    echo "$debian/usr"
}

# Builds the coordinator, client and auditor for Windows, in $WINDOWS_TOOLS.
build_for_windows() (
    need_rust
    need x86_64-w64-mingw32-gcc gcc-mingw-w64-x86-64-win32
    local sysroot options=(--locked --release --target "$WINDOWS") object
    sysroot=$(set -e && sysroot_for $WINDOWS)
    export RUSTC=$sysroot/bin/rustc
    if [[ ! -d $sysroot/lib/rustlib/$WINDOWS ]]; then
        LD_LIBRARY_PATH=$sysroot/lib/$(uname -m)-linux-gnu
        export LD_LIBRARY_PATH RUSTC_BOOTSTRAP=1
        options+=('-Zbuild-std=std,panic_unwind')
        # Every program starts and ends with these two, which Cargo does not build with the library.
        mkdir -p "$CACHE/windows/startup"
        for object in rsbegin rsend; do
            [[ -f $CACHE/windows/startup/$object.o ]] || "$RUSTC" --target $WINDOWS --emit obj \
                -o "$CACHE/windows/startup/$object.o" \
                "$sysroot/lib/rustlib/src/rust/library/rtstartup/$object.rs"
        done
        export CARGO_TARGET_X86_64_PC_WINDOWS_GNU_RUSTFLAGS="-L $CACHE/windows/startup"
    fi
    say "Building the tools for Windows"
    cargo_in . windows build "${options[@]}" --package cppdd-coordinator --package cppdd-client \
        --package cppdd-audit || die "the tools did not build for Windows"
)
