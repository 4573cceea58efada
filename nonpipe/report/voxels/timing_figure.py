"""The task and the signal on one axis of time, so that wrong timing shows at a glance."""

import numpy as np
from matplotlib.figure import Figure

from nonpipe.report.drawing.canvas import BLUE, GREY, VERMILION, module_colours
from nonpipe.stages.subject.phase import TimeSeries
from nonpipe.study.records import Subject

_MAX_RUNS = 8
_ROW, _MARGINS = 0.95, 0.62  # inches


def timing_size(time_series: TimeSeries) -> tuple[float, float]:
    return 6.2, _MARGINS + _ROW * min(len(np.unique(time_series.runs)), _MAX_RUNS)


def draw_timing(
    figure: Figure, subject: Subject, time_series: TimeSeries, columns: np.ndarray, region_name: str
) -> None:
    """A row for each run. It shows the mean of the voxels `columns`, labelled `region_name`."""
    shown, signal = np.unique(time_series.runs)[:_MAX_RUNS], time_series.signal(columns)
    height, runs = figure.get_figheight(), [subject.runs[number] for number in shown]
    types = sorted({kind for run in runs for *_, kind in run.events})
    for row, (number, run) in enumerate(zip(shown, runs, strict=True)):
        bottom = (_MARGINS - 0.42 + _ROW * (len(shown) - row - 1) + 0.2) / height
        axes = figure.add_axes((0.05, bottom, 0.925, (_ROW - 0.2) / height))
        kept = run.covered(subject.period)
        lengths = np.broadcast_to(run.lengths or subject.period, kept.shape)
        spans = np.column_stack([run.onsets, lengths])[kept].tolist()
        shades = ["#E4E4E4", "#F6F6F6"]
        trials = "windows" if run.lengths else "trials"
        axes.broken_barh(spans, (-3.2, 6.4), facecolors=shades, lw=0, label=trials)
        onsets, durations = run.timing()
        bars = np.column_stack([onsets, np.maximum(durations, run.end / 800)]).tolist()
        colours = module_colours(np.array([1 + types.index(kind) for *_, kind in run.events]))
        axes.broken_barh(bars, (-4.1, 0.7), facecolors=colours[:1] if types[8:] else colours, lw=0)
        in_run, series = time_series.runs == number, []
        for values, colour, name in (
            (time_series.predicted[in_run], BLUE, "predicted response"),
            (signal[in_run], VERMILION, f"mean of {region_name}"),
        ):
            series.append(values / (values[run.usable].std() or 1))
            axes.plot(
                run.times, np.where(run.usable, series[-1], np.nan), c=colour, lw=0.7, label=name
            )
        r = np.mean(np.multiply(*series)[run.usable])
        axes.set(
            xlim=(min(0, run.start_time), max(each.end for each in runs)),
            ylim=(-4.2, 3.4),
            yticks=[],
        )
        axes.set_ylabel(f"run {number + 1}\nr = {r:.2f}".replace("-", "−"), size=7, color=GREY)
        axes.spines.left.set_visible(False)
    axes.set_xlabel("time (s); bars mark the events", labelpad=1)
    figure.legend(*axes.get_legend_handles_labels(), loc="upper right", ncols=3, borderaxespad=0.2)
