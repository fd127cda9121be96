#!/usr/bin/env bash
# Process 1 of a container, in mount and process namespaces of its own. No mount made here is seen outside.
# Usage: container.sh SYSTEM SHARED [DEVICE...]
set -euo pipefail
system=$1
shared=$2
shift 2

cd "$shared"
mkdir layers
mount -t tmpfs layers layers
mkdir layers/{changes,work,root}
mount -t overlay root -o "lowerdir=$system,upperdir=$PWD/layers/changes,workdir=$PWD/layers/work" layers/root
cd layers/root

mount -t proc proc proc
mount -t sysfs -o ro sys sys
mount -t tmpfs -o mode=755 run run
mount -t tmpfs -o mode=755 dev dev
# These are all the devices that it has: the disks of this machine are not among them.
cp -a /dev/{null,zero,full,random,urandom,tty} "$@" dev
mkdir dev/pts
mkdir -m 1777 dev/shm
mount -t devpts -o newinstance,ptmxmode=666 pts dev/pts
ln -s pts/ptmx dev/ptmx
ln -s /proc/self/fd dev/fd
mkdir shared
mount --bind "$shared" shared

# Chromium's sandbox refuses to make namespaces inside a mere chroot.
pivot_root . mnt
umount --lazy /mnt
echo ready
# The container ends with its input.
read -r || true
