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
            "periodic design.",
            "design.reference: sinusoid",
        ),
        (phase.max_fd, "High-motion volumes are censored.", "phase.max_fd: null"),
        (
            phase.detrend != "trial",
            "Drift is removed once for each run. The paper removes a linear trend from each "
            "trial, which biases the phases.",
            "phase.detrend: trial",
        ),
        (
            phase.confounds not in ("none", []),
            "Confounds are regressed out where the input provides them.",
            "phase.confounds: none",
        ),
        (
            err.window != [2, 10],
            "The expected response range "
            + (
                "is derived from the design."
                if err.window == "auto"
                else "differs from the paper's."
            ),
            "err.window: [2, 10]",
        ),
        (
            err.scope != "group",
            "Voxels are selected separately in each subject. The paper uses one group mask.",
            "err.scope: group",
        ),
        (
            err.fdr is not None,
            "A voxel must also respond significantly to the task, since smoothed noise often "
            "falls in the expected response range.",
            "err.fdr: null",
        ),
        (
            atlas,
            "Modules are regions of an atlas, not percolation clusters.",
            "modules.atlas: null",
        ),
        (
            not atlas,
            "Modules are defined at the largest percolation jumps. The paper gives no rule.",
            None,
        ),
        (
            not atlas and settings.modules.percolation == "adjacent",
            "Percolation joins adjacent voxels only, which gives more reliable modules.",
            "modules.percolation: all_pairs",
        ),
        (
            settings.modules.gap not in (0, None if phase.smoothing_fwhm else "auto"),
            "Nodes near another module are excluded, since smoothing couples them to it.",
            "modules.gap: 0",
        ),
        (
            settings.modules.scope == "group",
            "All subjects share one set of modules.",
            "modules.scope: subject",
        ),
        (
            settings.couplings.centre,
            "Each node's phases are centred on their circular mean, so that similar response "
            "latencies are not mistaken for coupling.",
            "couplings.centre: false",
        ),
        (
            True,
            f"Each module is limited to {settings.modules.max_voxels:,} voxels.",
            None,
        ),
        (
            settings.couplings.method != "paper",
            "Couplings are non-negative, and penalised between modules. Otherwise the "
            "likelihood has no maximum when nodes far outnumber trials.",
            "couplings.method: paper",
        ),
        (
            influence.rank_by != "reinsertion",
            "Nodes are ranked by their order of removal. The minimal set is found by reinserting "
            "the inputs that create the smallest cluster. The paper ranks by reinsertion, and "
            "counts the clusters that each reinsertion joins.",
            "influence.rank_by: reinsertion",
        ),
        (
            True,
            f"Removal stops once no cluster holds more than {100 * influence.stop_fraction:g}% of "
            "the nodes. The paper stops at G = 0, which it does not define for a finite network.",
            None,
        ),
        (
            influence.resamples,
            "R_CI is averaged over bootstrap resamples of the trials.",
            "influence.resamples: 0",
        ),
        (
            True,
            "R_CI is 1 at the top node, following the paper's text rather than its formula.",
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
    return [(text, undo) for applies, text, undo in possible if applies]
