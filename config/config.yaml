input_dir: null             # BIDS, fMRIPrep or XCP-D folder. null simulates the demo study.
events_dir: null            # Raw BIDS folder, if input_dir has no events.
samples: null               # Sample sheet, used instead of input_dir.
output_dir: results         # Output folder.
seed: 0                     # Random seed.
lesions: null               # Virtual lesions by name: a list of parcels, a sphere or the path of a mask.

select:
  subjects: null            # Subject labels. null selects all.
  sessions: null            # Session labels. null selects all.
  task: null                # Task label, required if there are several tasks.
  space: null               # Space of the images. null prefers a standard space.
  resolution: null          # The res- label (den- for surfaces), if there are several.
  raw: false                # Use the raw images even if an fMRIPrep folder exists.
  atlas: null               # The atlas- or seg- label of parcel time series, if there are several.
  denoising: null           # The desc-, hash- or setting- label of the denoising, if there are several.
  trial_types: null         # Trial types that make up the task. null detects them.
  type_column: null         # Events column that holds the trial types. null detects it.
  rows: {}                  # Filter on any events column, as in {hand: left, rating: any}.

surface:
  mesh: null                # Left midthickness .surf.gii, with the right beside it. null searches for one.
  cortex_mask: null         # GIFTI or CIFTI mask that is 0 on the medial wall. null searches for one.

design:
  reference: auto           # Phase reference: sinusoid or predicted (response). auto uses sinusoid for periodic designs.
  onset_unit: seconds       # Unit of onsets and durations: seconds, milliseconds or volumes.
  period: auto              # Trial period in seconds. auto estimates it from the events.
  first_onset: null         # First onset in seconds, used with period if there are no events.
  t_r: auto                 # Repetition time in seconds. auto reads the sidecar or the header.
  slice_time_ref: auto      # Slice-timing reference, as a fraction of the TR. auto reads the metadata.

phase:
  detrend: run              # run removes slow drift per run. trial detrends each trial linearly.
  smoothing_fwhm: 7         # Smoothing FWHM in mm. 0 disables smoothing.
  confounds: auto           # Nuisance regressors: auto (motion, if available), none, tissue, global, or a list of columns.
  max_fd: null              # Framewise displacement in mm above which volumes are censored. null keeps all.
  brain_mask: template      # For images without a mask: intensity takes the bright voxels, and template limits those to the MNI brain.

err:
  window: auto              # Expected response range: [start, end] in seconds, or auto.
  scope: subject            # subject filters each subject separately. group computes one mask for all.
  min_fraction: 0.75        # More than this fraction of the phases must lie in the window.
  fdr: 0.05                 # False discovery rate of the response test. null disables the test.

modules:
  count: 3                  # Number of modules. auto uses every clear percolation jump.
  min_size: 30              # Minimum module size in voxels.
  max_voxels: 1000          # Maximum nodes per module. Larger modules keep their strongest voxels.
  atlas: null               # Label image whose regions replace percolation.
  percolation: adjacent     # Voxel pairs for percolation: adjacent, or all_pairs as in the paper.
  gap: auto                 # Nodes within this distance (mm) of another module are dropped. auto is the FWHM of all smoothing.
  scope: subject            # subject finds modules per subject. group pools all subjects' trials.

couplings:
  method: montecarlo        # Estimator: montecarlo, gaussian (its small-angle limit) or paper.
  ridge: 1                  # Ridge penalty on between-module couplings. Higher values spread them over more pairs.
  centre: true              # Centre each node's phases on their mean.

network:
  k_in: 5                   # Mean within-module degree.
  k_out: 0.5                # Mean between-module degree.

influence:
  radius: 3                 # Ball radius of collective influence, in links.
  stop_fraction: 0.01       # Node removal stops when no cluster exceeds this fraction of the nodes.
  rank_by: removal          # Node ranking: removal or reinsertion.
  resamples: 0              # Number of trial resamples over which R_CI is averaged.

map:
  top_fraction: 0.15        # Fraction of a subject's nodes with an R_CI above 0.

evidence:
  reliability: true         # Estimate split-half reliability across trials and across subjects.
  significance: true        # Test influence against each subject's surrogate data.
  flips: 5000               # Number of permutations for FWE-corrected p-values.

group_network:
  enabled: true             # Estimate a group network if two or more subjects share a space.
  fdr: 0.001                # False discovery rate for the group mean response.
  max_nodes: 3000           # Maximum nodes in the group network.
  resamples: 200            # Bootstrap resamples of the subjects, for the influencer probability.

parcels:
  atlas: null               # Label image, or a name such as schaefer200. With images, it adds the parcel analysis.
  table: null               # Table of the parcels: index, name, network, x, y, z. null uses the atlas's own.
  networks: null            # Label image of the parcels' networks, or yeo7 or yeo17.
  only: false               # Skip the voxel analyses, even if the images have events.
  orientation: auto         # Layout of time series files: auto, volumes_in_rows or parcels_in_rows.
  matrix: auto              # What connectivity matrices hold: auto, pearson, fisher, covariance, phase or weights.
  band: [0.01, 0.1]         # Frequency band of the phases: [low, high] in Hz.
  regress_task: true        # Regress out the predicted response to the events, if there are any.
  modules: auto             # Modules of the subjects' networks: auto or data for an ensemble, or the atlas's networks.
  resamples: null           # Resamples of each subject. null takes 8 for every five minutes of data, from 8 to 64.
  couplings: gaussian       # Estimator of the couplings between parcels: gaussian or montecarlo.
  k_in: [3, 4, 5, 6, 7]     # Mean within-module degrees over which the influence is averaged.
  k_out: [0.5, 1, 1.5, 2, 2.5]  # Mean between-module degrees over which the influence is averaged.
  splits: 1                 # Random splits of the subjects for the reliability of the excess.

participants:
  table: null               # Table with one row per subject. null uses participants.tsv or the sample sheet.
  compare: []               # Columns to test separately between subjects, as in [diagnosis, age, 'diagnosis:age'].
  covariates: []            # Covariates of each comparison, as in [age, sex, mean_fd].
  site: null                # Column of the sites or scanners.
  where: {}                 # Subgroup to compare, as in {sex: F, age: ['>=8', '<12']}. The group map has all subjects.
  measures: [influence, connectivity]  # Measures of parcels to compare: any of the table of values, q_infl or q_rand.
  edges: false              # Also compare the edges between parcels, by the network-based statistic.
  edge_threshold: 3.1       # Absolute t that an edge must exceed to be part of a subnetwork.
  max_mean_fd: null         # Exclude subjects whose mean framewise displacement exceeds this many mm.
  min_minutes: null         # Exclude subjects with fewer minutes of uncensored data.
  t_r: null                 # Column that holds each subject's repetition time in seconds.
  categorical: {}           # Columns of categories, as in [dx, site], or with their levels' names, as in {dx: {1: autism, 2: control}, site: {}}.
  continuous: []            # Columns whose numbers are amounts, whatever their names suggest.
  adjust_motion: true       # Add mean_fd to the covariates of a comparison if head motion differs with it.
  within: null              # Factor to test within subjects: session, task or condition. null pools the runs.
  levels: null              # Levels of that factor, in the order of the weights. null takes all, sorted by name.
  contrasts: {}             # Named weights of the levels that sum to 0, as in {linear: [-1, 0, 1]}.
  reference: {}             # Reference levels, as in {arm: placebo, session: pre}.
  family: null              # Column that identifies related subjects, who are permuted together.

conditions:
  order: null               # Trial types in the order of the contrast weights. null sorts them by name.
  contrasts: {}             # Named weights of the conditions that sum to 0, as in {delay: [-2, -1, 1, 2]}.

sweep:
  k_in: [3, 4, 6]           # Values of network.k_in for the regions' persistence and the sweep.
  k_out: [0.25, 1]          # Values of network.k_out for the regions' persistence and the sweep.
  radius: [2, 4]            # Values of influence.radius for the regions' persistence and the sweep.
  band: [0.027, 0.073]      # Value of parcels.band for the sweep target.

report:
  atlas: null               # Label image that names the parcels and the peaks. null uses AAL, or for peaks modules.atlas.
  figure_formats: [png]     # Figure formats: png (always written), svg and pdf.

theory:
  module_size: 100000       # Nodes per module in the theory target's random networks.
  realisations: 10          # Random networks per mean and error bar.
  degrees: [2.5, 3, 4, 5, 6, 7, 8, 9, 10]  # Values of k_in at which q_rand is measured (panel b).
  reinsertion: size         # Reinsertion criterion: size or clusters.
