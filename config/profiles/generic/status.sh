#!/usr/bin/env bash
# Print running, success or failed. Without this, a job killed for its memory is awaited for ever.
# Where the scheduler has no record yet, or does not answer, the job counts as running.
set -u
job=$1

by_exit_code() {
    case $1 in
    "") echo running ;;
    0) echo success ;;
    *) echo failed ;;
    esac
}

case $SCENTROPY_SCHEDULER in
pbs) by_exit_code "$(qstat -x -f "$job" 2> /dev/null | awk '$1 == "Exit_status" { print $3 }')" ;;
sge)
    if qstat -j "$job" > /dev/null 2>&1; then
        echo running
    else
        by_exit_code "$(qacct -j "$job" 2> /dev/null |
            awk '$1 == "failed" { bad = $2 } $1 == "exit_status" { code = bad + $2 } END { print code }')"
    fi ;;
lsf)
    case $(bjobs -noheader -o stat "$job" 2> /dev/null) in
    DONE) echo success ;;
    EXIT) echo failed ;;
    *) echo running ;;
    esac ;;
esac
