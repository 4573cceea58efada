from nonpipe.run.server import run_as_job

run_as_job(snakemake)

from nonpipe.io import store
from nonpipe.stages.summed import regions
from nonpipe.stages.summed.cohort import Cohort
from nonpipe.stages.summed.influence import InfluenceMap
from nonpipe.stages.summed.matching import MatchedModules
from nonpipe.stages.summed.significance import Significance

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
