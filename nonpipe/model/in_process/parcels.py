"""The stages of `parcels.smk`."""

from collections.abc import Sequence
from pathlib import Path

from nonpipe.config.settings import Settings
from nonpipe.errors import Excluded
from nonpipe.io import store
from nonpipe.stages import inputs
from nonpipe.stages.lesions import in_parcels
from nonpipe.stages.parcels import cohort, couplings, group_map, hubs, influence
from nonpipe.stages.parcels.networks import CohortNetworks
from nonpipe.study.lesions import Lesion
from nonpipe.study.parcels.records import Parcels, ParcelStudy


def correlate(study: ParcelStudy, folder: Path) -> dict[str, store.Records]:
    """Each subject's record, which is kept in `folder` so that a group fits into memory."""
    subjects = {own.label: own for own in study.subjects}
    paths = [folder / "parcel-series.zip", folder / "parcel-signals.zip"]
    store.save_batch(
        paths[1], subjects, lambda k: [inputs.read(subjects[k], study.parcels, study.band)]
    )
    store.save_batch(
        paths[0],
        subjects,
        lambda k: store.load(paths[1] / k, inputs.Recording).summary(study.parcels),
    )
    return store.in_batches(paths)


def analyse_parcels(
    parcels: Parcels,
    records: dict[str, store.Records],
    s: Settings,
    folder: Path,
    lesions: Sequence[Lesion] = (),
) -> store.Records:
    """The group's records, from the subjects' correlations."""
    path, asked = folder / "parcels.npz", s.parcels
    splits = asked.splits * s.evidence.reliability
    try:
        members, samples = cohort.run(
            records, parcels, asked.modules, splits, s.evidence.significance, s.seed
        )
    except Excluded as reason:
        store.save_exclusion(path, reason)
        return store.Records([path])
    fitted = {}
    for label in members.labels:
        own, fits = records[label], folder / f"{label}-parcel-fits.npz"
        how = couplings.FitRule(asked.couplings, s.couplings.ridge, s.seed)
        store.save(fits, *couplings.run(label, own, members, samples, how))
        fitted[label] = store.Records([own.paths[0], fits])
    rule = influence.RankingRule(
        asked.k_in, asked.k_out, s.influence.radius, s.influence.stop_fraction, s.map.top_fraction
    )
    values = influence.run(members, samples, fitted, rule, s.seed)
    result, agreements = group_map.run(values, samples, s.evidence.flips, s.seed)
    links = group_map.frequent_links(members, samples[0].modules, values, asked.k_in, asked.k_out)
    found = [members, samples[0], values, result, links, *agreements]
    store.save(path, *found)
    networks = CohortNetworks(store.Records([path]), fitted, (asked.k_in, asked.k_out), s.seed)
    found += hubs.run(networks, s.map.top_fraction)
    found += in_parcels.run(networks, parcels.positions, list(lesions))
    store.save(path, *found)
    return store.Records([path])
