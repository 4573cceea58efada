from nonpipe.run.server import run_as_job

run_as_job(snakemake)

from nonpipe.group import regions
from nonpipe.group.cohort import Cohort
from nonpipe.group.group_influence import InfluenceMap
from nonpipe.group.module_matching import MatchedModules
from nonpipe.group.significance import Significance
from nonpipe.io import store

inputs, params = snakemake.input, snakemake.params
top_regions = regions.run(
    cohort=store.load(inputs.cohort, Cohort),
    records=store.by_subject(inputs.subjects),
    influence=store.load(inputs.influence, InfluenceMap),
    modules=store.load(inputs.modules, MatchedModules),
    significance=store.load(inputs.significance, Significance) if inputs.significance else None,
    atlas=params.atlas,
    adult_mni=params.adult_mni,
)
store.save(snakemake.output.record, top_regions)
