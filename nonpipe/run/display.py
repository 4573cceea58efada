"""A logger plugin for Snakemake, which shows a run by its stages and not by its jobs."""

import logging
import time
from collections import Counter
from typing import Any

from snakemake_interface_logger_plugins.base import LogHandlerBase
from snakemake_interface_logger_plugins.common import LogEvent
from tqdm import tqdm

from nonpipe.run import interrupt
from nonpipe.run.meter import Meter
from nonpipe.run.progress import say

# For each stage its rules, with about how long a job of each takes against the others.
_COSTS = {
    "simulation": {"simulate": 80},
    "phases": {"phase": 5},
    "voxel filter": {"group_filter": 5, "filter": 2},
    "modules": {"group_modules": 5, "modules": 1, "steadiness": 1},
    "couplings": {"couplings": 22},
    "surrogates, split halves": {"controls": 10},
    "links and ranking": {"connector": 1, "links": 1, "influence": 2},
    "sweep": {"sweep_subject": 8, "sweep_agreement": 3, "sweep_group": 2, "parcel_sweep": 60},
    "subjects' maps, figures": {"publish": 2, "scan_figures": 11, "figures": 8},
    "group maps": {"cohort": 2, "significance": 4, "regions": 3, "contrasts": 1, "group_map": 2},
    "group network": {"group_response": 8, "connectivity": 12, "network_couplings": 50}
    | {"group_network": 25, "network_robustness": 15, "network_map": 4},
    "parcel matrices": {"parcel_series": 4, "parcel_anatomy": 2},
    "parcel networks": {"parcel_cohort": 10, "parcel_couplings": 65},
    "parcel influence": {
        "parcel_influence": 60,
        "parcel_statistics": 8,
        "parcel_map": 4,
        "parcel_matrix": 8,
    },
    "hub measures": {"parcel_measures": 30, "parcel_hubs": 15},
    "lesions": {"parcel_lesions": 40, "network_lesions": 5, "lesion_maps": 2},
    "comparisons": {"level_influence": 30, "comparisons": 30, "comparison_maps": 2}
    | {"parcel_equal_data": 2, "parcel_level_couplings": 30, "parcel_levels": 20}
    | {"parcel_comparisons": 10},
    "report": {"report": 50},
    "realisations": {"theory_random": 50, "theory_rare": 100},
    "figure": {"theory_figure": 1},
}
_STAGES = {rule: (stage, cost) for stage, costs in _COSTS.items() for rule, cost in costs.items()}


class LogHandler(LogHandlerBase):
    """In a terminal it draws a bar, and elsewhere it prints a line as each stage ends."""

    writes_to_stream, writes_to_file, needs_rulegraph = True, False, False
    has_filter = has_formatter = True

    def __post_init__(self) -> None:
        self.rules: dict[int, str] = {}
        self.planned: Counter[str] = Counter()
        self.finished: Counter[str] = Counter()
        self.meter: Meter | None = None
        self.failed = False

    def emit(self, record: Any) -> None:
        event = getattr(record, "event", None)
        if interrupt.happened.is_set():
            return
        if event == LogEvent.RUN_INFO and not self.meter:
            self._begin({rule: n for rule, n in record.stats.items() if rule in _STAGES})
        elif event == LogEvent.JOB_INFO:
            self.rules[record.jobid] = record.rule_name
            self._show(record.rule_name)
        elif event == LogEvent.JOB_FINISHED:
            self._finish(self.rules.get(record.job_id, ""))
        elif event == LogEvent.GROUP_ERROR:
            names = ", ".join(sorted({job["rule_name"] for job in record.job_error_info}))
            # Snakemake passes on no reason for a group. The scheduler's own log has it.
            logs = record.aux_logs or [log for job in record.job_error_info for log in job["log"]]
            self._fail(f"a group of jobs of the rules {names}", None, logs)
        elif event == LogEvent.JOB_ERROR:  # the job has printed its cause, unless on a cluster
            if not record.indent:  # which marks the members of a group
                self._fail(f"a job of the rule {record.rule_name}", record.rule_msg, record.log)
        elif getattr(record, "exception", "") == "RuleException":
            pass  # which only repeats a failed job's command
        elif record.levelno >= logging.ERROR and not self.failed:
            say(record.getMessage().strip())

    def _fail(self, what: str, reason: str | None, logs: list[str]) -> None:
        self.failed = True
        reason = (reason or "").partition("For further error details")[0].strip()
        where = f"See {' and '.join(logs)}" if logs else ""
        say(" ".join(filter(None, [f"{what} failed.", reason, where])))

    def _begin(self, counts: dict[str, int]) -> None:
        for rule, count in counts.items():
            self.planned[_STAGES[rule][0]] += count
        total = sum(count * _STAGES[rule][1] for rule, count in counts.items())
        self.meter = Meter("starting", total, lines=False)

    def _show(self, rule: str) -> None:
        if self.meter and rule in _STAGES:
            stage = _STAGES[rule][0]
            count = f"{self.finished[stage]}/{self.planned[stage]}"
            self.meter.bar.set_description_str(f"{stage:<24}{count:>8} jobs")

    def _finish(self, rule: str) -> None:
        if not (self.meter and rule in _STAGES):
            return
        stage, cost = _STAGES[rule]
        self.finished[stage] += 1
        self.meter.advance(cost)
        if self.meter.bar.disable and self.finished[stage] == self.planned[stage]:
            elapsed = tqdm.format_interval(time.monotonic() - self.meter.started)
            say(", ".join(filter(None, [f"{stage}: done at {elapsed}", self.meter.time_left])))

    def close(self) -> None:
        if self.meter:
            self.meter.close()
        super().close()
