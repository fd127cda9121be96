#!/usr/bin/env bash
# Cross-compiles one static qemu-system-x86_64.exe that has the devices in devices.mak and no others.
#
#   compile.sh SOURCES WORK
#
# SOURCES holds Debian 12's source tarballs of qemu, glib2.0 and pixman. The program is left in WORK, a new folder.
# It needs no network, and these packages of Debian 12:
#   gcc gcc-mingw-w64-x86-64-win32 libz-mingw-w64-dev make meson ninja-build patch pkg-config xz-utils
set -euo pipefail

here=$(dirname "$(realpath "$0")")
sources=$(realpath "$1")
work=$(realpath "$2")
host=x86_64-w64-mingw32

# The libraries are used from the folders in which they are built. Those of the building machine stay out of sight.
export PKG_CONFIG=pkg-config
export PKG_CONFIG_LIBDIR=$work/stand-ins:$work/glib/out/meson-uninstalled:$work/pixman/out/meson-uninstalled

# unpack FOLDER TARBALL
unpack() {
  mkdir "$1"
  tar --extract --file "$2" --directory "$1" --strip-components 1 --no-same-owner
}

# declare_library NAME VERSION [LINKER_FLAGS]
declare_library() {
  printf '%s\n' "Name: $1" "Description: $1" "Version: $2" "Libs: ${3:-}" >"stand-ins/$1.pc"
}

# compile FOLDER TARGET...
compile() {
  # On a machine that is busy already, one job at a time.
  ninja -C "$1/out" -j "$(nproc)" -l "$(($(nproc) + 1))" "${@:2}"
}

# configure_library FOLDER OPTION...
configure_library() {
  meson setup "$1/out" "$1" --cross-file cross.ini --wrap-mode nodownload --default-library static \
    -Ddebug=false -Doptimization=1 "${@:2}"
}

describe_windows() {
  cat >cross.ini <<INI
[binaries]
c = '$host-gcc'
ar = '$host-ar'
windres = '$host-windres'
pkgconfig = 'pkg-config'

[built-in options]
c_args = ['-I$work/stand-ins']
c_link_args = ['-L$work/stand-ins']

[host_machine]
system = 'windows'
cpu_family = 'x86_64'
cpu = 'x86_64'
endian = 'little'
INI
}

# GLib's build insists on libraries that serve only parts of it which QEMU does not use.
make_stand_ins() {
  mkdir stand-ins
  declare_library libpcre2-8 10.42
  declare_library libffi 3.4
  # This one is real: MinGW has it, but does not describe it to pkg-config.
  declare_library zlib 1.2.13 -lz
  cp "$here/libintl.h" stand-ins
  "$host-gcc" -O2 -fno-builtin -c "$here/libintl.c" -o stand-ins/libintl.o
  "$host-ar" rcs stand-ins/libintl.a stand-ins/libintl.o
}

build_glib() {
  unpack glib "$sources"/glib2.0_*.orig.tar.xz
  # Regular expressions, the one user of PCRE.
  sed -i "/'gregex.c',/d" glib/glib/meson.build
  configure_library glib -Dtests=false -Dnls=disabled -Dlibelf=disabled
  compile glib glib/libglib-2.0.a gthread/libgthread-2.0.a
  # QEMU includes this header, though it loads no modules. An installed GLib has it beside glib.h.
  cp glib/gmodule/gmodule.h glib/glib
}

build_pixman() {
  unpack pixman "$sources"/pixman_*.orig.tar.gz
  # It only converts the screen for a screenshot, so its vector code is left out.
  configure_library pixman -D{tests,gtk,libpng,openmp,mmx,sse2,ssse3}=disabled
  compile pixman pixman/libpixman-1.a
}

# Debian carries QEMU's stable releases as patches. Its other patches suit the program to Debian, and are left out.
unpack_qemu() {
  unpack qemu "$sources"/qemu_*.orig.tar.xz
  tar --extract --file "$sources"/qemu_*.debian.tar.xz --directory qemu --no-same-owner
  for release in $(grep '^v[0-9]' qemu/debian/patches/series); do
    patch --directory qemu --strip 1 --quiet --input "debian/patches/$release"
  done

  cp "$here/devices.mak" qemu/configs/devices/x86_64-softmmu/bootproof.mak
  # Only the microvm machine has a device tree.
  sed -i /TARGET_NEED_FDT/d qemu/configs/targets/x86_64-softmmu.mak
  # Both need firmware images, which Debian removes from the tarball.
  sed -i -e "/subdir('pc-bios')/d" -e "/subdir('tests')/d" qemu/meson.build
}

build_qemu() {
  mkdir qemu/out
  (
    cd qemu/out
    # The guest runs in code that QEMU generates, so more than -O1 would mostly lengthen this build.
    ../configure --cross-prefix="$host-" --static --target-list=x86_64-softmmu --with-pkgversion=Bootproof \
      --without-default-features --without-default-devices --with-devices-x86_64=bootproof \
      --with-git-submodules=ignore --enable-trace-backends=nop \
      --disable-fdt --disable-install-blobs --disable-debug-info --disable-werror \
      --extra-cflags=-O1 --extra-ldflags="-L$work/stand-ins"
  )
  compile qemu qemu-system-x86_64.exe
  "$host-strip" qemu/out/qemu-system-x86_64.exe -o qemu-system-x86_64.exe
}

mkdir "$work"
cd "$work"
describe_windows
make_stand_ins
build_glib
build_pixman
unpack_qemu
build_qemu
