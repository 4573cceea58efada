#!/usr/bin/env bash
# Have Connectome Workbench open every kind of surface output, and compare its smoothing with ours.
#
# It installs Workbench where that is missing, which takes Debian and root.
set -euo pipefail
cd "$(dirname "$0")/.."
PATH=$PWD/.venv/bin:$PATH
command -v wb_command >/dev/null || apt-get install -y --no-install-recommends connectome-workbench

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cat >"$scratch/settings.yaml" <<YAML
couplings: {method: gaussian}
conditions: {contrasts: {late: [-1, 1]}}
participants: {compare: [group]}
sweep: {k_in: [3], k_out: [], radius: []}
YAML

for format in gifti cifti; do
    study=$scratch/$format out=$scratch/$format-maps
    nonpipe simulate "$study" --surface $format --subjects 4 --trials 24 --condition-delays 0 0.5
    printf 'participant_id\tgroup\n01\ta\n02\ta\n03\tb\n04\tb\n' >"$study/participants.tsv"
    nonpipe run "$study" "$out" --configfile "$scratch/settings.yaml" -- sweep
    bids-validator-deno "$out" --ignoreWarnings
    count=0
    while read -r file; do
        said=$(wb_command -file-information "$file" 2>&1)
        if grep -E "WARNING|ERROR|Invalid" <<<"$said"; then
            echo "Workbench objects to $file." >&2
            exit 1
        fi
        count=$((count + 1))
    done < <(find "$out/group" "$out/sub-01" -name '*.gii' -o -name '*.nii')
    echo "Workbench opened $count $format files."
done
python scripts/compare_smoothing.py "$scratch"
