"""The four panels of the paper's Figure 2, drawn from the theory tables."""

from dataclasses import asdict
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from nonpipe.config.schema import to_yaml
from nonpipe.config.settings import TheorySettings
from nonpipe.io.files import whole, write_table, write_text
from nonpipe.theory import THEORY_FILES
from nonpipe.theory.realisations import (
    K_IN,
    METHODS,
    MODELS,
    RADII,
    Columns,
    Realisation,
    mean_tables,
    predicted_q_rand,
)

# Each pair differs in shape too, so that it can be told apart without colour.
_MARKS = (("#D55E00", "o"), ("#0072B2", "s"))
_GRAPHS = {"er": "Erdős–Rényi", "sf": "scale-free"}


def run(
    random: list[Realisation],
    er: list[Realisation],
    sf: list[Realisation],
    settings: TheorySettings,
    seed: int,
    folder: Path,
) -> None:
    """Average the realisations into tables, and draw them."""
    means = mean_tables(random, {"er": er, "sf": sf}, sorted(settings.degrees))
    for name, columns in means.items():
        write_table(folder / THEORY_FILES[name], columns)
    draw_figure(folder / THEORY_FILES["figure"], means, settings.module_size, settings.realisations)
    write_text(
        folder / THEORY_FILES["settings"], to_yaml({"seed": seed, "theory": asdict(settings)})
    )


def draw_figure(
    path: str | Path, tables: dict[str, Columns], module_size: int, realisations: int
) -> None:
    """Write the figure as a PNG file."""
    figure = Figure(figsize=(10, 8), dpi=150, layout="constrained")
    panels = figure.subplots(2, 2).ravel()
    _robustness(panels[0], tables["robustness"])
    _thresholds(panels[1], tables["thresholds"])
    for panel, graph in zip(panels[2:], RADII, strict=True):
        _attack(panel, tables, graph)
    for panel, letter in zip(panels, "abcd", strict=True):
        panel.set_title(letter, loc="left", fontweight="bold")
        panel.spines[["top", "right"]].set_visible(False)
        panel.legend(frameon=False)
    errors = f"Mean ± s.e.m. of {realisations} realisations"
    figure.supxlabel(
        f"{errors if realisations > 1 else 'One realisation'}, "
        f"with {module_size:,} nodes in each module.",
        fontsize="medium",
    )
    with whole(path) as stream:
        figure.savefig(stream, format="png")


def _robustness(panel: Axes, table: Columns) -> None:
    for model, mark in zip(MODELS, _MARKS, strict=True):
        _curve(panel, _where(table, model=model), model, mark, every=10)
    panel.set(xlabel="$q$, inputs lost in one module", ylabel="$G$", xlim=(0, 1))
    panel.set_title(f"Random inputs, 2-NoN, $k_{{in}}$ = {K_IN}")


def _thresholds(panel: Axes, table: Columns) -> None:
    degrees = np.linspace(min(table["k_in"]) - 0.2, max(table["k_in"]) + 0.2, 200)
    for model, (colour, shape) in zip(MODELS, _MARKS, strict=True):
        rows = _where(table, model=model)
        panel.plot(degrees, [predicted_q_rand(model, k) for k in degrees], color=colour, lw=1)
        panel.errorbar(
            rows["k_in"], rows["q_rand"], rows["sem"], fmt=shape, color=colour, ms=5, label=model
        )
    panel.set(xlabel=r"$\langle k_{in} \rangle$", ylabel="$q_{rand}$", ylim=(-0.02, 1))
    panel.set_title("Thresholds, and their theory (lines)")


def _attack(panel: Axes, tables: dict[str, Columns], graph: str) -> None:
    names = {"ci": f"CI, $\\ell$ = {RADII[graph]}", "hda": "HDA"}
    for method, mark in zip(METHODS, _MARKS, strict=True):
        (q_infl,) = _where(tables["influencers"], graph=graph, method=method)["q_infl"]
        label = f"{names[method]}, {'with' if method == 'ci' else 'no'} reinsertion: {q_infl:.3f}"
        _curve(panel, _where(tables["attacks"], graph=graph, method=method), label, mark, every=4)
        panel.plot(q_infl, -0.03, "^", color=mark[0])
    (fairer,) = _where(tables["influencers"], graph=graph, method="hda")["q_after_reinsertion"]
    label = f"HDA, with reinsertion: {fairer:.3f}"
    panel.errorbar(fairer, -0.03, fmt="^", color=_MARKS[1][0], mfc="none", label=label)
    panel.set(xlabel="$q$, inputs removed (▲ $q_{infl}$)", ylabel="$G$", xlim=(0, None))
    panel.set(ylim=(-0.06, 1.25), yticks=np.linspace(0, 1, 6))  # leaves room for the legend
    panel.set_title(f"Influencers, {_GRAPHS[graph]} 3-NoN")


def _curve(
    panel: Axes, rows: dict[str, np.ndarray], label: str, mark: tuple[str, str], every: int
) -> None:
    panel.errorbar(
        rows["q"],
        rows["g"],
        rows["sem"],
        color=mark[0],
        marker=mark[1],
        ms=3.5,
        lw=1,
        markevery=every,
        errorevery=every,
        label=label,
    )


def _where(table: Columns, **wanted: str) -> dict[str, np.ndarray]:
    keep = np.all([np.array(table[name]) == value for name, value in wanted.items()], axis=0)
    return {name: np.array(values)[keep] for name, values in table.items()}
