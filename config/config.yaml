input_dir: null             # BIDS or fMRIPrep folder; null simulates the demo study
events_dir: null            # the raw BIDS folder, where input_dir has no events
samples: null               # a sample sheet, in place of input_dir
output_dir: results         # where results go
seed: 0                     # seeds every random choice

select:
  subjects: null            # labels of the subjects to take; null takes all
  sessions: null            # labels of the sessions to take; null takes all
  task: null                # the task; needed where there are several
  space: null               # the space of the images; null prefers a standard space
  resolution: null          # the res- label or, for surfaces, the den- label, where there are several
  raw: false                # true takes the raw images, even beside an fMRIPrep folder
  trial_types: null         # the types of event that are the task; null finds them
  type_column: null         # the events' column of types; null finds it
  rows: {}                  # events to take, by any column, as in {hand: left, rating: any}

surface:
  mesh: null                # the left midthickness .surf.gii, with the right beside it; null seeks one
  cortex_mask: null         # a GIFTI or CIFTI map that is 0 on the medial wall; null seeks one

design:
  reference: auto           # of the phase: sinusoid, or predicted response; auto is the first if periodic
  onset_unit: seconds       # of the events' onsets and durations: seconds, milliseconds or volumes
  period: auto              # seconds from one trial to the next; auto reads the events
  first_onset: null         # seconds; with period, it serves where there are no events
  t_r: auto                 # repetition time in seconds; auto reads the sidecar or the header
  slice_time_ref: auto      # share of the TR to which slices were corrected, 0.5 for the middle; auto reads the files

phase:
  detrend: run              # run removes slow drift once; trial removes a line from each trial
  smoothing_fwhm: 7         # mm; 0 is no smoothing
  confounds: auto           # auto (motion, where given), none, tissue, global, or a list of columns
  max_fd: null              # mm; volumes with more framewise displacement are left out; null keeps all

err:
  window: auto              # expected response range, [start, end] in seconds, or auto
  scope: subject            # subject filters each subject by its trials; group makes one mask for all
  min_fraction: 0.75        # more than this share of the phases must lie in the window
  fdr: 0.05                 # false discovery rate of the response test; null is off
  test: hotelling           # of the response: hotelling (Hotelling's T²) or circular (T²circ)

modules:
  count: 3                  # modules to find; auto takes every clear jump
  min_size: 30              # the fewest voxels in a module
  max_voxels: 1000          # the most nodes in a module; a larger one keeps its strongest
  atlas: null               # a label image whose regions take the place of percolation
  percolation: adjacent     # between adjacent voxels, or all_pairs as in the paper
  gap: auto                 # mm; drops nodes this near to another module; auto is the smoothing FWHM
  scope: subject            # subject finds each one's own; group pools all trials, for short runs

couplings:
  method: montecarlo        # montecarlo, gaussian (its small-angle limit) or paper
  ridge: 1                  # penalty on couplings between modules; more spreads them over more pairs
  centre: true              # count each node's phases from their mean; the paper does not
  quick_halves: true        # fit the halves of the trials by gaussian, where the method is montecarlo

network:
  k_in: 5                   # mean number of a node's links inside its module
  k_out: 0.5                # mean number of a node's links to other modules
  fill: true                # make up k_in with the pairs that are nearest to a positive coupling

influence:
  radius: 3                 # radius of the ball of collective influence, in links
  stop_fraction: 0.01       # the network is broken when no cluster holds more than this share
  rank_by: removal          # removal, or reinsertion as in the paper
  resamples: 0              # average R_CI over this many resamples of the trials; 0 is off

map:
  top_fraction: 0.15        # share of a subject's nodes that get an R_CI above 0

evidence:
  reliability: true         # compare the results from halves of the trials, and of the subjects
  significance: true        # test the influence against a surrogate of each subject
  flips: 5000               # permutations (sign flips) for the family-wise corrected p-values

group_network:
  enabled: true             # estimate one network for the group, where two or more subjects share a space
  fdr: 0.001                # false discovery rate of the test of the mean response over subjects
  max_nodes: 3000           # the most nodes of the group network; the largest modules keep their strongest
  resamples: 200            # bootstrap resamples of the subjects, for the influencer probability

participants:
  table: null               # a table with a row for each subject; null takes the study's participants.tsv
  compare: []               # columns by which subjects are compared: two groups, or a continuous variable
  covariates: []            # columns for which each comparison is adjusted

conditions:
  order: null               # the trial types, in the order of the weights; null sorts them by name
  contrasts: {}             # weights that sum to 0, by name, as in {delay: [-2, -1, 1, 2]}

sweep:
  k_in: [3, 4, 6]           # values of network.k_in that the sweep target tries
  k_out: [0.25, 1]          # values of network.k_out that it tries
  radius: [2, 4]            # values of influence.radius that it tries

report:
  atlas: null               # a label image that names the top regions; null takes modules.atlas, or AAL
  figure_formats: [png]     # of the figures' files: png, which is always written, svg and pdf

theory:
  module_size: 100000       # nodes in each module of the theory target's random networks
  realisations: 10          # random networks behind each mean and its error bar
  degrees: [2.5, 3, 4, 5, 6, 7, 8, 9, 10]  # the values of k_in at which q_rand is measured
  reinsertion: size         # size, or clusters as in the paper
