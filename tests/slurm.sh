#!/usr/bin/env bash
# Run a study on a real one-node Slurm on loopback, and compare its tables with a local run's.
# Given a configuration, such as config/demo.yaml, it runs that instead.
# It needs root on Debian and leaves the packages installed. All that it starts, it stops.
set -euo pipefail
project=$(cd "$(dirname "$0")/.." && pwd)
config=${1:+$(realpath "$1")}
cores=$(env -u OMP_NUM_THREADS nproc) # which would take that for its answer
conf=/etc/slurm/slurm.conf # the plugin drops SLURM_CONF, so no other place works

refuse() {
    echo "$1" >&2
    exit 1
}
[ "$(id -u)" = 0 ] || refuse "This installs and starts Slurm. Run it as root."
for existing in $conf /etc/slurm-llnl/slurm.conf /run/slurm/conf/slurm.conf "${SLURM_CONF:-}"; do
    if [ -e "$existing" ] || [ -L "$existing" ]; then
        refuse "$existing exists, and is left alone. Use a machine without Slurm."
    fi
done
if grep -qsxE 'slurm(ctl)?d' /proc/[0-9]*/comm; then
    refuse "Slurm is running here. Use a machine without it."
fi

work=$(mktemp -d)
started=() wrote_conf=false
stop() {
    local status=$?
    if $wrote_conf; then
        timeout 10 scancel --me 2> /dev/null || true
        [ ${#started[@]} = 0 ] || kill "${started[@]}" 2> /dev/null || true
        wait
        rm $conf
    fi
    if [ $status = 0 ]; then rm -r "$work"; else echo "The logs are in $work." >&2; fi
}
trap stop EXIT

if ! command -v slurmctld > /dev/null || ! command -v munged > /dev/null; then
    apt-get update -qq
    DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends slurm-wlm munge \
        > "$work/install.log"
fi

chmod 755 "$work" # munge's clients must reach its socket
mkdir "$work"/{munge,state,spool,cluster,local}
set -o noclobber
cat > $conf << CONF
ClusterName=loopback
SlurmctldHost=localhost(127.0.0.1)
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
AuthInfo=socket=$work/munge/socket
SlurmUser=root
StateSaveLocation=$work/state
SlurmdSpoolDir=$work/spool
SlurmctldPidFile=$work/slurmctld.pid
SlurmdPidFile=$work/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MinJobAge=86400
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SlurmdParameters=config_overrides
SchedulerParameters=batch_sched_delay=0
NodeName=localhost NodeAddr=127.0.0.1 CPUs=$cores RealMemory=$(awk '/MemTotal/ { print int($2 / 1100) }' /proc/meminfo)
PartitionName=main Nodes=localhost Default=YES State=UP
CONF
wrote_conf=true

mungekey --create --keyfile "$work/munge/key"
munged --foreground --force --key-file "$work/munge/key" --socket "$work/munge/socket" \
    --pid-file "$work/munge/pid" --seed-file "$work/munge/seed" &> "$work/munged.log" &
started+=($!)
sleep 1
slurmctld -D &> "$work/slurmctld.log" &
started+=($!)
slurmd -D -N localhost &> "$work/slurmd.log" &
started+=($!)
timeout 60 bash -c 'until [ "$(sinfo --noheader --format %t 2> /dev/null)" = idle ]; do sleep 1; done' ||
    refuse "The node did not come up."

# Listening sockets (state 0A) on Slurm's ports, 6817 and 6818, must be on 127.0.0.1.
listeners=$(cat /proc/net/tcp* | awk '$4 == "0A" && $2 ~ /:1AA[12]$/ { print $2 }' | sort | xargs)
[ "$listeners" = "0100007F:1AA1 0100007F:1AA2" ] || refuse "Slurm listens on $listeners."

cd "$project"
[ -n "$config" ] || config=$(python -m tests.profiles.slurm_study "$work/data")
run=(snakemake --snakefile "$project/Snakefile" --configfile "$config")
# The local run uses the time that the other spends waiting for Slurm's answers.
"${run[@]}" --directory "$work/local" --profile config/profiles/local --cores 1 \
    &> "$work/local.log" &
local_run=$!
started+=($local_run)
# Without accounting, the plugin's default of sacct would wait for ever.
"${run[@]}" --directory "$work/cluster" --profile config/profiles/slurm --cores "$cores" \
    --slurm-no-account --slurm-status-command squeue --slurm-init-seconds-before-status-checks 5 \
    --retries 0
completed=$(squeue --noheader --states COMPLETED | wc -l)
[ "$completed" -gt 0 ] || refuse "Slurm ran no job."
wait $local_run || refuse "The local run failed."
unset 'started[-1]'

echo "Slurm completed $completed jobs in $SECONDS s."
python -m tests.workflow.runs "$work"/{cluster,local}/results/*
