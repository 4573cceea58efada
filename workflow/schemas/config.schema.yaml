# Every setting: its meaning, its allowed values and its default.
$schema: https://json-schema.org/draft/2020-12/schema
type: object
additionalProperties: false
properties:
  input_dir:
    description: BIDS or fMRIPrep folder; null simulates the demo study
    type: [string, "null"]
    default: null
  events_dir:
    description: the raw BIDS folder, where input_dir has no events
    type: [string, "null"]
    default: null
  samples:
    description: a sample sheet, in place of input_dir
    type: [string, "null"]
    default: null
  output_dir:
    description: where results go
    type: string
    minLength: 1
    default: results
  seed:
    description: seeds every random choice
    type: integer
    minimum: 0
    maximum: 4294967295
    default: 0
  select:
    type: object
    additionalProperties: false
    properties:
      subjects:
        description: labels of the subjects to take; null takes all
        type: [array, "null"]
        items: {type: string}
        minItems: 1
        default: null
      sessions:
        description: labels of the sessions to take; null takes all
        type: [array, "null"]
        items: {type: string}
        minItems: 1
        default: null
      task:
        description: the task; needed where there are several
        type: [string, "null"]
        default: null
      space:
        description: the space of the images; null prefers a standard space
        type: [string, "null"]
        default: null
      resolution:
        description: the res- label, where there are several
        type: [string, "null"]
        default: null
      trial_types:
        description: the events that make up a trial; null finds them
        type: [array, "null"]
        items: {type: string}
        minItems: 1
        default: null
  design:
    type: object
    additionalProperties: false
    properties:
      period:
        description: seconds from one trial to the next; auto reads the events
        anyOf: [{enum: [auto]}, {type: number, exclusiveMinimum: 0, maximum: 600}]
        default: auto
      first_onset:
        description: seconds; with period, it serves where there are no events
        type: [number, "null"]
        minimum: 0
        default: null
      t_r:
        description: repetition time in seconds; auto reads the sidecar or the header
        anyOf: [{enum: [auto]}, {type: number, exclusiveMinimum: 0, maximum: 30}]
        default: auto
  phase:
    type: object
    additionalProperties: false
    properties:
      detrend:
        description: run removes slow drift once; trial removes a line from each trial
        enum: [run, trial]
        default: run
      smoothing_fwhm:
        description: mm; 0 is no smoothing
        type: number
        minimum: 0
        maximum: 50
        default: 7
      confounds:
        description: auto (motion, where given), none, tissue, global, or a list of columns
        anyOf:
          - {enum: [auto, none, tissue, global]}
          - {type: array, items: {type: string}}
        default: auto
  err:
    type: object
    additionalProperties: false
    properties:
      window:
        description: expected response range, [start, end] in seconds, or auto
        anyOf:
          - {enum: [auto]}
          - {type: array, items: {type: number}, minItems: 2, maxItems: 2, uniqueItems: true}
        default: auto
      scope:
        description: subject filters each subject by its trials; group makes one mask for all
        enum: [subject, group]
        default: subject
      min_fraction:
        description: more than this share of the phases must lie in the window
        type: number
        minimum: 0
        exclusiveMaximum: 1
        default: 0.75
      fdr:
        description: false discovery rate of the response test; null is off
        type: [number, "null"]
        exclusiveMinimum: 0
        maximum: 1
        default: 0.05
  modules:
    type: object
    additionalProperties: false
    properties:
      count:
        description: modules to find; auto takes every jump of at least min_size
        anyOf: [{enum: [auto]}, {type: integer, minimum: 2, maximum: 100}]
        default: 3
      min_size:
        description: the fewest voxels in a module
        type: integer
        minimum: 2
        default: 30
      max_voxels:
        description: a larger module is cut to its core
        type: integer
        minimum: 2
        maximum: 10000
        default: 1000
      atlas:
        description: a label image whose regions take the place of percolation
        type: [string, "null"]
        default: null
  couplings:
    type: object
    additionalProperties: false
    properties:
      method:
        description: montecarlo, gaussian (its small-angle limit) or paper
        enum: [montecarlo, gaussian, paper]
        default: montecarlo
      ridge:
        description: penalty on couplings between modules; more spreads them over more pairs
        type: number
        minimum: 0
        maximum: 1000
        default: 1.0
  network:
    type: object
    additionalProperties: false
    properties:
      k_in:
        description: mean number of a node's links inside its module
        type: number
        exclusiveMinimum: 0
        maximum: 1000
        default: 5
      k_out:
        description: mean number of a node's links to other modules
        type: number
        minimum: 0
        maximum: 1000
        default: 0.5
  influence:
    type: object
    additionalProperties: false
    properties:
      radius:
        description: radius of the ball of collective influence, in links
        type: integer
        minimum: 0
        maximum: 20
        default: 3
      stop_fraction:
        description: the network is broken when no cluster holds more than this share
        type: number
        exclusiveMinimum: 0
        exclusiveMaximum: 1
        default: 0.01
      rank_by:
        description: removal, or reinsertion as in the paper
        enum: [removal, reinsertion]
        default: removal
      resamples:
        description: average R_CI over this many resamples of the trials; 0 is off
        type: integer
        minimum: 0
        maximum: 1000
        default: 0
  map:
    type: object
    additionalProperties: false
    properties:
      top_fraction:
        description: share of a subject's nodes that get an R_CI above 0
        type: number
        exclusiveMinimum: 0
        maximum: 1
        default: 0.15
  evidence:
    type: object
    additionalProperties: false
    properties:
      reliability:
        description: compare the results from halves of the trials, and of the subjects
        type: boolean
        default: true
      significance:
        description: test the influence against a surrogate of each subject
        type: boolean
        default: true
      flips:
        description: the most flips of the subjects' signs that a corrected p-value takes
        type: integer
        minimum: 100
        maximum: 1000000
        default: 5000
  conditions:
    type: object
    additionalProperties: false
    properties:
      order:
        description: the trial types, in the order of the weights; null sorts them by name
        type: [array, "null"]
        items: {type: string}
        minItems: 1
        uniqueItems: true
        default: null
      contrasts:
        description: "weights that sum to 0, by name, as in {delay: [-2, -1, 1, 2]}"
        type: object
        additionalProperties: {type: array, items: {type: number}, minItems: 2}
        default: {}
  sweep:
    type: object
    additionalProperties: false
    properties:
      k_in:
        description: values of network.k_in that the sweep target tries
        type: array
        items: {type: number, exclusiveMinimum: 0, maximum: 1000}
        uniqueItems: true
        default: [3, 4, 6]
      k_out:
        description: values of network.k_out that it tries
        type: array
        items: {type: number, minimum: 0, maximum: 1000}
        uniqueItems: true
        default: [0.25, 1]
      radius:
        description: values of influence.radius that it tries
        type: array
        items: {type: integer, minimum: 0, maximum: 20}
        uniqueItems: true
        default: [2, 4]
  report:
    type: object
    additionalProperties: false
    properties:
      atlas:
        description: a label image that names the top regions; null takes modules.atlas
        type: [string, "null"]
        default: null
  theory:
    type: object
    additionalProperties: false
    properties:
      module_size:
        description: nodes in each module of the theory target's random networks
        type: integer
        minimum: 100
        maximum: 10000000
        default: 100000
      realisations:
        description: random networks behind each mean and its error bar
        type: integer
        minimum: 1
        maximum: 1000
        default: 10
      degrees:
        description: the values of k_in at which q_rand is measured
        type: array
        items: {type: number, minimum: 1, maximum: 50}
        minItems: 1
        uniqueItems: true
        default: [2.5, 3, 4, 5, 6, 7, 8, 9, 10]
      reinsertion:
        description: size, or clusters as in the paper
        enum: [size, clusters]
        default: size
