"""How the settings in force depart from the paper."""

from operator import attrgetter

from nonpipe.config.settings import Settings

# Their defaults are the numbers that the paper states.
_AS_IN_THE_PAPER = (
    "phase.smoothing_fwhm",
    "err.min_fraction",
    "network.k_in",
    "network.k_out",
    "influence.radius",
    "map.top_fraction",
)


def departures(settings: Settings, predicted: bool = False) -> list[tuple[str, str | None]]:
    """Each way in which the settings depart from the paper, and the setting that undoes it."""
    phase, err, influence = settings.phase, settings.err, settings.influence
    atlas = settings.modules.atlas
    possible = [
        (
            predicted,
            "The phase is measured against the predicted response. The paper's sinusoid needs a "
            "periodic task.",
            "design.reference: sinusoid",
        ),
        (phase.max_fd, "Volumes with much motion are left out.", "phase.max_fd: null"),
        (
            phase.detrend != "trial",
            "Drift is removed once for each run. The paper removes a line from each trial, which "
            "bends the phases.",
            "phase.detrend: trial",
        ),
        (
            phase.confounds not in ("none", []),
            "Confounds are regressed out where the input has them.",
            "phase.confounds: none",
        ),
        (
            err.window != [2, 10],
            "The expected response range "
            + ("follows the design." if err.window == "auto" else "is not the paper's."),
            "err.window: [2, 10]",
        ),
        (
            err.scope != "group",
            "Each subject is filtered by its own trials. The paper makes one mask for the group.",
            "err.scope: group",
        ),
        (
            err.fdr is not None,
            "A voxel must also respond to the task, since the range alone passes smoothed noise.",
            "err.fdr: null",
        ),
        (
            atlas,
            "Modules are regions of an atlas, not clusters of percolation.",
            "modules.atlas: null",
        ),
        (not atlas, "Modules are taken at the largest jumps. The paper gives no rule.", None),
        (
            not atlas and settings.modules.percolation == "adjacent",
            "Percolation joins adjacent voxels only, which gives more reliable modules.",
            "modules.percolation: all_pairs",
        ),
        (
            settings.modules.gap not in (0, None if phase.smoothing_fwhm else "auto"),
            "Nodes near another module are left out, since smoothing ties them to it.",
            "modules.gap: 0",
        ),
        (
            settings.modules.scope == "group",
            "All subjects share one set of modules.",
            "modules.scope: subject",
        ),
        (
            settings.couplings.centre,
            "Each node's phases count from their mean, so that equal delays do not pass for ties.",
            "couplings.centre: false",
        ),
        (
            True,
            f"A module above {settings.modules.max_voxels:,} voxels keeps only that many.",
            None,
        ),
        (
            settings.couplings.method != "paper",
            "Couplings are non-negative, and penalised between modules. Without that, the "
            "likelihood has no maximum when nodes far outnumber trials.",
            "couplings.method: paper",
        ),
        (
            influence.rank_by != "reinsertion",
            "Nodes are ranked by removal, and the minimal set comes from putting back the inputs "
            "that make the smallest cluster. The paper ranks by reinsertion, counting the "
            "clusters joined.",
            "influence.rank_by: reinsertion",
        ),
        (
            True,
            f"Removal stops once no cluster holds more than {100 * influence.stop_fraction:g}% of "
            "the nodes. The paper stops at G = 0, and does not say what that is in a finite "
            "network.",
            None,
        ),
        (
            influence.resamples,
            "R_CI is averaged over resampled trials.",
            "influence.resamples: 0",
        ),
        (
            True,
            "R_CI is 1 at the top node, as the paper's text says and its formula does not.",
            None,
        ),
        (
            settings.evidence.significance,
            "Excess influence, the connector map and their tests are additions to the paper.",
            "evidence.significance: false",
        ),
    ]
    for name in _AS_IN_THE_PAPER:
        chosen, value = attrgetter(name)(settings), attrgetter(name)(Settings())
        possible.append((chosen != value, f"{name} is {chosen:g}.", f"{name}: {value}"))
    return [(text, undo) for holds, text, undo in possible if holds]
