#!/bin/busybox sh
# The first process of the guest that guest.ts starts. Its root is the host's, with changes kept in memory.
/bin/busybox --install -s /bin
for module in /modules/*; do insmod "$module" 2>/dev/null; done
mkdir -p /dev /run /new
mount -t tmpfs -o mode=755 run /run
mkdir /run/host /run/own
# The kernel passes system=DEVICE from its command line. The changes then go to that USB disk.
if [ -n "$system" ]; then
  mount -t devtmpfs dev /dev
  until mount -t ext4 "$system" /run/own 2>/dev/null; do sleep 0.1; done
fi
mkdir /run/own/changes /run/own/work
mount -t 9p -o trans=virtio,ro,msize=512000,cache=loose host /run/host
mount -t overlay -o lowerdir=/run/host,upperdir=/run/own/changes,workdir=/run/own/work root /new
cp /bin/busybox /run/busybox
mount --move /run /new/run
mount -t proc proc /new/proc
mount -t sysfs sys /new/sys
mount -t devtmpfs dev /new/dev
mount -t tmpfs mnt /new/mnt

# A request is "ID SCRIPT" and its answer "ID STATUS STDOUT STDERR", in base64. Requests run side by side.
exec switch_root /new /run/busybox sh -c '
  until [ -e /dev/vport?p1 ]; do sleep 0.1; done
  ln -s /proc/self/fd /dev/fd
  exec 3<>"$(echo /dev/vport?p1)"
  echo ready >&3
  while read -r id script <&3; do
    (
      echo "$script" | base64 -d > /run/$id.sh
      /bin/bash -e /run/$id.sh > /run/$id.out 2> /run/$id.err < /dev/null 3>&-
      echo "$id $? $(base64 -w0 /run/$id.out) $(base64 -w0 /run/$id.err)" > /run/$id.answer
      flock /run/busybox cat /run/$id.answer >&3
    ) &
  done'
