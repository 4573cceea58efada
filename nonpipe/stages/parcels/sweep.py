"""A subject's influence under the variants that need a fit of their own."""

from nonpipe.io.store import Records
from nonpipe.stages.inputs import Recording, SubjectMatrix
from nonpipe.stages.parcels.cohort import ParcelCohort
from nonpipe.stages.parcels.couplings import FitRule, assumed_modules
from nonpipe.stages.parcels.influence import RankingRule, VariantInfluence
from nonpipe.stages.seeds import subject_seed


def run(
    label: str,
    records: Records,
    cohort: ParcelCohort,
    band: list[float],
    fit: FitRule,
    rule: RankingRule,
) -> list[VariantInfluence]:
    own, variants = records.load(SubjectMatrix), []
    modules, networks = assumed_modules(cohort, own.present), cohort.networks_of(own.present)
    for name, recording in records.load(Recording).variants(own.present, band).items():
        ensemble = fit.ensemble(label, recording.portion(own.present), modules)
        values = rule.influence(ensemble, cohort.source, networks, subject_seed(fit.seed, label))
        variants.append(VariantInfluence(name, own.scattered(values)))
    return variants
