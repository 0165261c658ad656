#!/.stacktrack/sh
# shellcheck shell=sh
# The first process of a booted guest. Serial ports: 0 is the kernel's console, 1 and 2 are the
# program's output and errors, and 3 talks to the host.
tools=/.stacktrack
$tools/mount -t devtmpfs dev /dev
$tools/mount -t proc proc /proc
$tools/mount -t sysfs sys /sys
# BusyBox has renamed this task, and the host knows it by its name.
printf %s "${0##*/}" >/proc/self/comm
for port in 1 2 3; do
  $tools/stty raw -echo <"/dev/ttyS$port" || exit
done
exec 3<>/dev/ttyS3

load() {
  $tools/insmod "$@" || { echo "unloaded ${1##*/}" >&3 && read -r _ <&3; }
}
# Loads the modules, and sets the working folder, PATH and the arguments.
# shellcheck source=/dev/null
. $tools/command

echo ready >&3
read -r _ <&3
# The program alone holds its ports, so that closing them waits until all is sent.
(exec "$@" </dev/null >/dev/ttyS1 2>/dev/ttyS2 3>&-)
echo "exit $?" >&3
read -r _ <&3
