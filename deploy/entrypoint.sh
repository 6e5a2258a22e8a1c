#!/bin/sh
# numba ignores a cache that it cannot write to, so the image's kernels are copied to where it can.
set -eu
mkdir -p "$STREAMCAST_CACHE_DIR"
cp -R /opt/kernels/. "$STREAMCAST_CACHE_DIR"
exec streamcast "$@"
