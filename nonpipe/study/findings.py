"""A study as far as it could be read, with all that is wrong in it."""

from dataclasses import dataclass

from nonpipe.errors import InputError
from nonpipe.study.labels import listed
from nonpipe.study.problems import Problems, once
from nonpipe.study.study import Study


@dataclass(frozen=True)
class Survey:
    """A study as far as it could be read, with `refusals` that stop it and `faults` by subject."""

    study: Study
    refusals: list[str]
    faults: dict[str, list[str]]

    @property
    def problems(self) -> list[str]:
        """Everything that is wrong, each thing once."""
        owners: dict[str, list[str]] = {}
        for label, faults in self.faults.items():
            for fault in faults:
                owners.setdefault(fault, []).append(f"sub-{label}")
        return self.refusals + [
            f"{listed(labels, 5)} {'is' if len(labels) == 1 else 'are'} excluded: {fault}"
            for fault, labels in owners.items()
        ]

    def accepted(self) -> Study:
        """The study, or an `InputError` that lists every problem."""
        if self.refusals:
            raise InputError("\n".join(self.problems))
        return self.study


def with_problems(study: Study, problems: dict[str, Problems], refusals: list[str]) -> Survey:
    """`problems` are each subject's, and `refusals` those of the study as a whole."""
    own = [refusal for each in problems.values() for refusal in each.refusals]
    faults = {label: once(each.faults) for label, each in problems.items()}
    in_parcels = study.parcels and not all(subject.problem for subject in study.parcels.subjects)
    if not own and all(faults.values()) and not in_parcels:
        own.append("No map can be made, since every subject is excluded.")
    return Survey(study, once(own + refusals), faults)
