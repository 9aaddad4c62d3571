#!/usr/bin/env bash
if [ "$SCENTROPY_SCHEDULER" = lsf ]; then bkill "$@"; else qdel "$@"; fi
