"""The estimator, stopped where it would start the workflow."""

import warnings
from dataclasses import dataclass
from unittest.mock import patch

import pytest

from nonpipe.config.settings import Settings
from nonpipe.model import InfluenceModel, folder
from nonpipe.study.study import Study
from nonpipe.study.survey import find_study


class Started(Exception):
    """Carries the settings that the workflow was to get."""


@dataclass
class Seen:
    """The study that the workflow would find. Its files last as long as the `model`."""

    model: InfluenceModel
    settings: Settings
    study: Study
    warnings: str


def seen(model, *arguments, **options):
    def stop(level, settings, cores):
        raise Started(settings)

    with (
        patch.object(folder, "run_workflow", stop),
        warnings.catch_warnings(record=True, action="always") as caught,
        pytest.raises(Started) as started,
    ):
        model.fit(*arguments, **options)
    (settings,) = started.value.args
    return Seen(model, settings, find_study(settings), "\n".join(str(w.message) for w in caught))
