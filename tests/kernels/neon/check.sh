#!/usr/bin/env bash
# Cross-compiles the CPU back end for 64-bit Arm, and runs the conformance suite under QEMU.
# On Debian or Ubuntu: apt install gcc-aarch64-linux-gnu libc6-dev-arm64-cross qemu-user
set -euo pipefail

for tool in aarch64-linux-gnu-gcc qemu-aarch64; do
    if ! command -v "$tool" >/dev/null; then
        echo "skipped: $tool is not installed" >&2
        exit 77
    fi
done

cd "$(dirname "${BASH_SOURCE[0]}")/../../.."
folder=$(mktemp -d)
trap 'rm -rf "$folder"' EXIT

aarch64-linux-gnu-gcc -std=c11 -D_GNU_SOURCE -O2 -Wall -Wextra -Werror -fopenmp -I. \
    -fno-math-errno -fno-trapping-math -ffp-contract=off \
    kernels/{objective,reference,spec}.c kernels/cpu/{choice,cpu,packed,poisson_plan}.c \
    kernels/cpu/targets/{neon,plain}.c tests/kernels/{conformance,descents,problem,neon/main}.c \
    -lm -o "$folder/conformance"
libraries=$(dirname "$(aarch64-linux-gnu-gcc -print-file-name=libc.so.6)")
qemu-aarch64 -L "$libraries/.." "$folder/conformance"
