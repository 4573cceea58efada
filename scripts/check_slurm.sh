#!/usr/bin/env bash
# Run the demo through a real one-node SLURM, and compare its tables with those of a local run.
#
# For a disposable Debian machine, as root: this SLURM has no authentication.
#   apt-get install slurmctld slurmd slurm-client munge
#   scripts/check_slurm.sh [MORE SNAKEMAKE --config ENTRIES]
set -euo pipefail
cd "$(dirname "$0")/.."
PATH=$PWD/.venv/bin:$PATH
conf=/etc/slurm/slurm.conf

if [ -e "$conf" ] || [ -L "$conf" ]; then
    echo "$conf exists, and is left alone. Run this on a machine without SLURM." >&2
    exit 2
fi
for tool in slurmctld slurmd sbatch; do
    command -v "$tool" >/dev/null || { echo "$tool is missing: see the top of $0." >&2; exit 2; }
done

scratch=$(mktemp -d)
daemons=()
stop() {
    if [ ${#daemons[@]} -gt 0 ]; then
        timeout 10 scancel --user root 2>/dev/null || true
        kill "${daemons[@]}" 2>/dev/null || true
        wait
    fi
    rm -f "$conf"
    echo "Logs and results are in $scratch"
}
trap stop EXIT

mkdir -p /etc/slurm "$scratch/state" "$scratch/spool"
cat >"$conf" <<CONF
ClusterName=nonpipe
SlurmctldHost=$(hostname -s)(127.0.0.1)
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=root
AuthType=auth/none
CredType=cred/none
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_Core_Memory
SchedulerParameters=batch_sched_delay=0,sched_min_interval=0
SlurmdParameters=config_overrides
MinJobAge=86400
ReturnToService=2
StateSaveLocation=$scratch/state
SlurmdSpoolDir=$scratch/spool
SlurmctldPidFile=$scratch/slurmctld.pid
SlurmdPidFile=$scratch/slurmd.pid
NodeName=$(hostname -s) NodeAddr=127.0.0.1 CPUs=$(nproc) RealMemory=$(free -m | awk '/^Mem/ {print $2}')
PartitionName=main Nodes=ALL Default=YES State=UP
CONF
slurmctld -D >"$scratch/slurmctld.log" 2>&1 &
daemons+=($!)
slurmd -D >"$scratch/slurmd.log" 2>&1 &
daemons+=($!)
for _ in $(seq 30); do
    [ "$(sinfo --noheader --format %t 2>/dev/null)" = idle ] && break
    sleep 1
done

snakemake --profile profiles/slurm --slurm-status-command squeue --slurm-no-account \
    --slurm-init-seconds-before-status-checks 2 --seconds-between-status-checks 2 \
    --config output_dir="$scratch/cluster" "$@"
snakemake --cores all --quiet rules --config output_dir="$scratch/local" "$@"

tables() { (cd "$1" && find group sub-* -name '*.tsv' -o -name '*.nii.gz' | sort | xargs sha256sum); }
diff <(tables "$scratch/cluster") <(tables "$scratch/local")
echo "$(squeue --noheader --states COMPLETED | wc -l) SLURM jobs gave the same" \
    "$(tables "$scratch/local" | wc -l) tables and maps as a local run."
