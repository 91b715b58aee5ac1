# Runs in the guest: bash recipes.sh FOLDER NAME...
# Each function `stack:NAME` builds on loop devices and leaves its members and its truth in FOLDER/NAME.

MD=/dev/md0
MOUNT=/run/volume
TREES=/run/trees
PASSPHRASE="correct horse battery"

purpose() { echo "$1" >"$out/purpose"; }

## Disks and file systems

# disks SIZE...: adds members. Their devices are in $disk.
disks() {
  local size file
  for size; do
    file=/run/disks/${#disk[@]}.img
    truncate -s "$size" "$file"
    disk+=("$(losetup --find --show --partscan "$file")")
  done
}

# format DEVICE NAME BLOCK_SIZE [OPTION...]
format() { mke2fs -qF -t ext4 -L "$2" -b "$3" -N 512 -m 0 -E nodiscard,lazy_itable_init=1 "${@:4}" "$1"; }

# within DEVICE COMMAND...: runs the command in the root of the mounted volume.
within() {
  mount -t ext4 -o noatime,noinit_itable "$1" $MOUNT
  (cd $MOUNT; "${@:2}")
  umount $MOUNT
}

copy() { cp -r "$TREES/$1/." .; }

# Leaves little free space, so that data lies in every part of the volume.
copy_and_pad() {
  copy main
  sync -f .
  head -c $(($(stat -f -c '%a * %S' .) - 100001)) $TREES/padding >padding.txt
}

# Adds files, and overwrites some in place.
change() {
  local file
  for file in */main-?5.txt */main-118.txt; do
    dd if=$TREES/overwrite of="$file" bs="$(stat -c %s "$file")" count=1 skip=1 conv=notrunc status=none
  done
  copy later
}

# record DEVICE NAME: checks the volume and hashes its files, without writing to it.
record() {
  e2fsck -fn "$1"
  mount -t ext4 -o ro "$1" $MOUNT
  (cd $MOUNT; find . -type f -print0 | sort -z | xargs -0 sha256sum) >"$out/$2.sha256"
  umount $MOUNT
  echo "$2" >>"$out/volumes"
}

# volume DEVICE NAME BLOCK_SIZE COMMAND...
volume() {
  format "$1" "$2" "$3"
  within "$1" "${@:4}"
  record "$1" "$2"
}

## Software RAID

# create DEVICE OPTION... MEMBER...
create() {
  mdadm --create "$@" --run
  # It fails when there is nothing to wait for.
  mdadm --wait "$1" || true
}

array() { create $MD --raid-devices=${#disk[@]} "$@" "${disk[@]}"; }

record_array() {
  blockdev --flushbufs $MD
  { blockdev --getsize64 $MD; sha256sum <$MD | cut -c -64; } >"$out/device"
}

# plain PURPOSE "SIZE..." BLOCK_SIZE OPTION...: an array with a file system right on it.
plain() {
  purpose "$1"
  disks $2
  array "${@:4}"
  volume $MD data "$3" copy main
  record_array
}

drop() { mdadm $MD --fail "${disk[$1]}"; mdadm --wait $MD || true; mdadm $MD --remove "${disk[$1]}"; }

# The first zone has an odd number of chunks. With an even number, both layouts would be the same.
zones() {
  purpose "RAID 0 of three unequal members in the $1 layout, with files in all three zones"
  disks 3200K 2112K 4M
  array --level=0 --chunk=64 --data-offset=1M --layout="$1"
  volume $MD data 4096 copy_and_pad
  record_array
}

# stale ROLE BLOCK_SIZE OPTION...
stale() {
  array "${@:3}"
  format $MD data "$2"
  within $MD copy main
  drop "$1"
  within $MD change
  record $MD data
  record_array
}

stack:linear() {
  purpose "A linear array of three unequal members, with files on each"
  disks 3M 2560K 3800K
  array --level=linear --rounding=64 --data-offset=1M
  volume $MD data 4096 copy_and_pad
  record_array
}

stack:raid0() { plain "RAID 0 of three members" "6M 6M 6M" 4096 --level=0 --chunk=64; }
stack:raid0-zones() { zones alternate; }
stack:raid0-zones-original() { zones original; }
stack:raid1() { plain "RAID 1 of two members" "8M 8M" 1024 --level=1 --metadata=1.2; }
stack:raid4() { plain "RAID 4 of four members" "5M 5M 5M 5M" 4096 --level=4 --chunk=32; }
stack:raid5() { plain "RAID 5 of four members, left-symmetric" "6M 6M 6M 6M" 4096 --level=5 --chunk=64; }
stack:raid5-la() { plain "RAID 5 of four members, left-asymmetric" "5M 5M 5M 5M" 4096 --level=5 --chunk=32 --layout=la; }
stack:raid5-ra() { plain "RAID 5 of three members, right-asymmetric" "6M 6M 6M" 1024 --level=5 --chunk=16 --layout=ra; }
stack:raid5-rs() { plain "RAID 5 of four members, right-symmetric" "5M 5M 5M 5M" 4096 --level=5 --chunk=16 --layout=rs; }
stack:raid5-8() { plain "RAID 5 of eight members, left-symmetric" "4M 4M 4M 4M 4M 4M 4M 4M" 4096 --level=5 --chunk=32; }
stack:raid6() { plain "RAID 6 of five members, left-symmetric" "5M 5M 5M 5M 5M" 4096 --level=6 --chunk=64; }
stack:raid6-ra() { plain "RAID 6 of five members, right-asymmetric" "5M 5M 5M 5M 5M" 1024 --level=6 --chunk=32 --layout=ra; }

stack:raid6-ls6() {
  plain "RAID 6 of five members, with Q always on the last" "5M 5M 5M 5M 5M" 4096 \
    --level=6 --chunk=32 --layout=left-symmetric-6
}

stack:raid10-n2() { plain "RAID 10 of three members, near copies" "8M 8M 8M" 4096 --level=10 --chunk=64 --layout=n2; }
stack:raid10-f2() { plain "RAID 10 of four members, far copies" "6M 6M 6M 6M" 4096 --level=10 --chunk=32 --layout=f2; }
stack:raid10-o2() { plain "RAID 10 of four members, offset copies" "6M 6M 6M 6M" 1024 --level=10 --chunk=16 --layout=o2; }
stack:raid5-0.90() { plain "RAID 5 of three members, metadata 0.90" "5M 5M 5M" 4096 --level=5 --chunk=64 --metadata=0.90; }
stack:raid5-1.0() { plain "RAID 5 of four members, metadata 1.0" "4M 4M 4M 4M" 4096 --level=5 --chunk=32 --metadata=1.0; }
stack:raid0-1.1() { plain "RAID 0 of two members, metadata 1.1" "7M 7M" 1024 --level=0 --chunk=32 --metadata=1.1; }

stack:raid5-stale() {
  purpose "RAID 5 of four members. Files were added and overwritten after member 1 had dropped out"
  disks 5M 5M 5M 5M
  stale 1 4096 --level=5 --chunk=64
}

stack:raid1-stale() {
  purpose "RAID 1 of two members. Files were added and overwritten after member 0 had dropped out"
  disks 8M 8M
  stale 0 1024 --level=1 --metadata=1.2
}

# Notes in /run/middle the block that has half of the data before it.
copy_and_find_middle() {
  copy main
  sync -f .
  find . -type f -exec filefrag -e {} + | awk -F '[:.]+' '/^ *[0-9]+:/ { print $4 + 0, $6 + 0 }' | sort -n |
    awk '{ at[NR] = $1; sum[NR] = sum[NR - 1] + $2 } END { for (i = 1; sum[i] < sum[NR] / 2; i++); print at[i] }' >/run/middle
}

stack:raid5-rebuilding() {
  local sys=/sys/block/md0/md limit
  purpose "RAID 5 of four members. Member 2 is a new disk whose rebuild stopped half way through the files"
  disks 5M 5M 5M 5M
  array --level=5 --chunk=64
  volume $MD data 4096 copy_and_find_middle
  drop 2
  blkdiscard --force "${disk[2]}"
  # A stripe holds 48 blocks, and takes 128 sectors of each member.
  limit=$(($(</run/middle) / 48 * 128))
  echo $limit >$sys/sync_max
  mdadm $MD --add "${disk[2]}"
  timeout 30 sh -c "until grep -q '^$limit ' $sys/sync_completed; do sleep 0.2; done"
  record_array
  mdadm --stop $MD
  mdadm --examine "${disk[2]}" | grep "Recovery Offset : $limit sectors"
}

stack:raid5-recreated() {
  plain "RAID 5 of four members with 64 KiB chunks, created again in the order 2, 0, 3, 1 with 32 KiB chunks" \
    "5M 5M 5M 5M" 4096 --level=5 --chunk=64
  mdadm --stop $MD
  create $MD --assume-clean --level=5 --chunk=32 --raid-devices=4 "${disk[2]}" "${disk[0]}" "${disk[3]}" "${disk[1]}"
}

stack:raid5-partitions() {
  local each
  purpose "Three GPT disks as in a NAS: RAID 1 over the first partitions, and LVM on RAID 5 over the second"
  disks 12M 12M 12M
  for each in "${disk[@]}"; do printf 'label: gpt\n2048,4M,R\n,6M,R\n' | sfdisk --quiet "$each"; done
  create /dev/md0 --level=1 --metadata=1.2 --raid-devices=3 "${disk[@]/%/p1}"
  create /dev/md1 --level=5 --chunk=64 --raid-devices=3 "${disk[@]/%/p2}"
  volume /dev/md0 system 1024 copy second
  group /dev/md1
  lvcreate -Zn -l 100%FREE -n data vg
  volume /dev/vg/data data 4096 copy main
}

## LVM

group() { vgcreate --physicalextentsize 256K vg "$@"; }

stack:lvm-span() {
  purpose "One logical volume over two disks, with files on both"
  disks 4M 4M
  group "${disk[@]}"
  lvcreate -Zn -l 100%FREE -n data vg
  volume /dev/vg/data data 4096 copy_and_pad
}

stack:lvm-striped() {
  purpose "A logical volume striped over three disks by 32 KiB, then extended over two of them by 64 KiB"
  disks 4M 4M 4M
  group "${disk[@]}"
  lvcreate -Zn --stripes 3 --stripesize 32K -L 3M -n data vg
  lvextend --stripes 2 --stripesize 64K -L +3M vg/data "${disk[@]:1}"
  volume /dev/vg/data data 1024 copy_and_pad
}

stack:lvm-thin() {
  local folder
  purpose "A thin pool with two volumes written in turns, and a snapshot of alpha from before its last changes"
  disks 40M
  group "${disk[@]}"
  lvcreate --type thin-pool -L 34M --chunksize 64K --poolmetadatasize 2M --poolmetadataspare n -n pool vg
  lvcreate -V 28M -n alpha vg/pool
  lvcreate -V 12M -n beta vg/pool
  format /dev/vg/alpha alpha 4096
  format /dev/vg/beta beta 1024
  for folder in accounts letters music notes photos src; do
    within /dev/vg/alpha cp -r $TREES/main/$folder .
    within /dev/vg/beta cp -r $TREES/second/$folder .
  done
  within /dev/vg/alpha copy bulk
  lvcreate --snapshot --setactivationskip n -n frozen vg/alpha
  within /dev/vg/alpha change
  # A leaf of the B-tree holds 252 mappings, each of 128 sectors.
  (($(dmsetup status vg-frozen | cut -d ' ' -f 4) > 252 * 128))
  record /dev/vg/alpha alpha
  record /dev/vg/beta beta
  record /dev/vg/frozen frozen
}

## LUKS

PBKDF2=(--pbkdf pbkdf2 --pbkdf-force-iterations 1000)
ARGON2=(--pbkdf-force-iterations 4 --pbkdf-memory 1024 --pbkdf-parallel 2)
LUKS2=(--type luks2 --luks2-metadata-size 16K)

crypt() { printf %s "$PASSPHRASE" | cryptsetup --batch-mode --key-file - "$@"; }

encrypt() {
  echo "$PASSPHRASE" >"$out/passphrase"
  crypt luksFormat "$@"
}

unlock() { crypt open --disable-keyring "$@" secret; }

# keep_slot DEVICE SLOT: zeroes the noise in the other LUKS1 slots. With a 256-bit key, each has 256 sectors.
keep_slot() {
  local slot
  for slot in {0..7}; do
    ((slot == $2)) || dd if=/dev/zero of="$1" bs=4096 seek=$((1 + slot * 32)) count=32 conv=fsync status=none
  done
}

# secret_volume DEVICE BLOCK_SIZE: the zeros that mke2fs writes are left out, as they would become ciphertext.
secret_volume() {
  truncate -s "$(blockdev --getsize64 "$1")" /run/disks/empty
  format /run/disks/empty data "$2" -O ^has_journal,^resize_inode
  dd if=/run/disks/empty of="$1" bs=4096 conv=sparse,fsync status=none
  within "$1" copy tiny
  record "$1" data
}

stack:luks-lvm-raid5() {
  purpose "LUKS2 with argon2id and aes-xts-plain64, on a logical volume on RAID 5 of three members"
  disks 5M 5M 5M
  array --level=5 --chunk=16
  group $MD
  lvcreate -Zn -l 100%FREE -n data vg
  encrypt "${LUKS2[@]}" --pbkdf argon2id "${ARGON2[@]}" --key-size 256 --luks2-keyslots-size 128K --offset 2048 \
    --sector-size 512 /dev/vg/data
  unlock /dev/vg/data
  secret_volume /dev/mapper/secret 4096
  cryptsetup close secret
}

stack:lvm-luks1() {
  purpose "LVM inside LUKS1 with aes-cbc-essiv:sha256, in an MBR partition"
  disks 9M
  printf 'label: dos\n2048,,L\n' | sfdisk --quiet "$disk"
  encrypt --type luks1 "${PBKDF2[@]}" --cipher aes-cbc-essiv:sha256 --key-size 256 --hash sha256 "${disk}p1"
  keep_slot "${disk}p1" 0
  unlock "${disk}p1"
  group /dev/mapper/secret
  lvcreate -Zn -l 100%FREE -n data vg
  secret_volume /dev/vg/data 1024
}

stack:luks2-4k() {
  purpose "LUKS2 with pbkdf2, aes-xts-plain64, a 512-bit key and sectors of 4096 bytes"
  disks 6M
  encrypt "${LUKS2[@]}" "${PBKDF2[@]}" --key-size 512 --luks2-keyslots-size 252K --offset 2048 --sector-size 4096 "$disk"
  unlock "$disk"
  secret_volume /dev/mapper/secret 4096
}

stack:luks1-xts() {
  purpose "LUKS1 with sha512, aes-xts-plain64 and a 256-bit key, in slot 3 alone"
  disks 6M
  encrypt --type luks1 "${PBKDF2[@]}" --cipher aes-xts-plain64 --key-size 256 --hash sha512 --key-slot 3 "$disk"
  keep_slot "$disk" 3
  unlock "$disk"
  secret_volume /dev/mapper/secret 1024
}

stack:luks2-detached() {
  purpose "LUKS2 with argon2i, aes-cbc-essiv:sha256 and sectors of 4096 bytes. The second member is its header"
  disks 4M 1M
  encrypt "${LUKS2[@]}" --pbkdf argon2i "${ARGON2[@]}" --cipher aes-cbc-essiv:sha256 --key-size 256 \
    --luks2-keyslots-size 128K --sector-size 4096 --header "${disk[1]}" "$disk"
  unlock --header "${disk[1]}" "$disk"
  secret_volume /dev/mapper/secret 4096
}

## The run

prepare() {
  mount -t sysfs sys /sys
  mount -t tmpfs -o size=80% run /run
  mkdir -p $MOUNT /run/lock /run/lvm /run/cryptsetup
  tar -xf "$1/trees.tar" -C /run
  echo nas >/proc/sys/kernel/hostname
  export LC_ALL=C LVM_SYSTEM_DIR=/run/lvm DM_DISABLE_UDEV=1 MDADM_NO_UDEV=1
  cat >/run/lvm/lvm.conf <<END
devices { obtain_device_list_from_udev = 0 hints = "none" }
activation { udev_sync = 0 udev_rules = 0 monitoring = 0 }
backup { backup = 0 archive = 0 }
END
}

take_down() {
  local each
  umount --quiet $MOUNT
  if [[ -e /dev/vg ]]; then vgchange --activate n vg; fi
  dmsetup remove_all
  for each in /dev/md[0-9]; do mdadm --stop "$each"; done
  losetup --detach-all
}

folder=$1
prepare "$folder"
for name in "${@:2}"; do
  out=$folder/$name
  mkdir "$out" /run/disks
  # Within `if` or `&&`, bash would ignore -e.
  (set -ex; "stack:$name") </dev/null &>"$out/log"
  status=$?
  take_down &>/dev/null
  if ((status == 0)); then (cd /run/disks && cp ./*.img "$out" && ls -- *.img >"$out/members"); fi
  rm -r /run/disks
done
