# snakemake --profile profiles/slurm      (needs the extra: pip install ".[slurm]")
executor: slurm
jobs: 100
retries: 2  # each retry asks for more memory and time
latency-wait: 60
keep-going: true
# Each rule sets its own memory and time. Name your account and partition here:
# default-resources:
#   slurm_account: my_lab
#   slurm_partition: short
