#!/bin/sh
exec "${SCENTROPY_PYTHON:-python3}" -B "$(dirname "$0")/jobs.py" submit "$@"
