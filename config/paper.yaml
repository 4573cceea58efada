# The settings of the original paper, where they differ from the defaults.
# docs/voxels.md explains each difference. To use them, run:
#   snakemake --cores 8 --configfile config/paper.yaml --config input_dir=IN
design:
  reference: sinusoid
phase:
  detrend: trial
  confounds: none
err:
  window: [2, 10]
  scope: group
  fdr: null
modules:
  percolation: all_pairs
  gap: 0
couplings:
  method: paper
  centre: false
influence:
  rank_by: reinsertion
conditions:
  contrasts:
    delay: [-2, -1, 1, 2]
    refractory: [1, -1, -1, 1]
evidence:
  reliability: false
  significance: false
theory:
  module_size: 1000000
  reinsertion: clusters
