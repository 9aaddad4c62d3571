#!/usr/bin/env bash
# Submit a job and print its ID.
#   SCENTROPY_SCHEDULER       pbs, sge or lsf
#   SCENTROPY_SUBMIT_OPTIONS  your site's own options, such as "-q long -A project"
#   SCENTROPY_SGE_PE          SGE's parallel environment (default: smp)
set -euo pipefail
script=$1
# Snakemake writes a job's needs into its script, as a line of JSON.
needs=$(sed -n 's/^# properties = //p' "$script" | python3 -c '
import json, sys
job = json.load(sys.stdin)
print(job["threads"], job["resources"]["mem_mb"], job["resources"]["runtime"])')
read -r threads memory_mb minutes <<< "$needs"
read -r -a site <<< "${SCENTROPY_SUBMIT_OPTIONS:-}"
clock=$(printf '%d:%02d' $((minutes / 60)) $((minutes % 60)))
logs=.snakemake/cluster_logs
mkdir -p $logs

case ${SCENTROPY_SCHEDULER:-} in
pbs)
    qsub -V -j oe -o $logs/ -l "select=1:ncpus=$threads:mem=${memory_mb}mb" \
        -l "walltime=$clock:00" ${site[@]+"${site[@]}"} "$script" ;;
sge) # memory is for each slot
    qsub -terse -V -cwd -j y -o $logs/ -S /bin/sh -pe "${SCENTROPY_SGE_PE:-smp}" "$threads" \
        -l "mem_free=$(((memory_mb + threads - 1) / threads))M,h_rt=$clock:00" \
        ${site[@]+"${site[@]}"} "$script" ;;
lsf)
    bsub -o "$logs/%J.log" -n "$threads" -R "span[hosts=1] rusage[mem=${memory_mb}MB]" \
        -W "$clock" ${site[@]+"${site[@]}"} < "$script" | sed -n 's/^Job <\([0-9]*\)>.*/\1/p' ;;
*)
    echo "Set SCENTROPY_SCHEDULER to pbs, sge or lsf." >&2
    exit 1 ;;
esac
