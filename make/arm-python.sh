#!/bin/sh
# Unpacks Debian's 32-bit ARM CPython and cffi into the folder $1/root, without touching this machine's packages.
set -eu
mkdir -p "$1/lists/partial" "$1/cache" "$1/debs"
cd "$1"
: > status
private_apt() {
    apt-get --quiet=2 -o APT::Architecture=armhf -o APT::Architectures=armhf -o Acquire::Languages=none \
        -o Dir::State::Lists="$top/lists" -o Dir::State::status="$top/status" -o Dir::Cache="$top/cache" "$@"
}
top=$PWD
private_apt update
cd debs
private_apt download python3.11-minimal libpython3.11-minimal libpython3.11-stdlib python3-cffi-backend \
    libc6 libgcc-s1 libffi8 zlib1g libexpat1
for package in *.deb; do
    dpkg --extract "$package" ../root
done
cd ..
rm -r cache debs lists status
