"""What the report adds to a run's time, and how its page grows with the subjects.

    python benchmarks/report.py STUDY OUTPUT

STUDY comes from `nonpipe simulate`, and OUTPUT is a new folder. Run `make demo` first, so that the
kernels are compiled. Larger studies are stood in for by repeating the subjects on the page.
"""

import os
import shutil
import sys
import tempfile
import time
from itertools import cycle, islice
from pathlib import Path

from measuring import nonpipe
from playwright.sync_api import sync_playwright

from nonpipe.export.names import REPORT
from nonpipe.export.writer import Writer
from nonpipe.io.files import read_json
from nonpipe.io.store import Records, rebuild
from nonpipe.report import report
from nonpipe.run.plan import Plan
from nonpipe.run.progress import SAVED_PLAN


def cost(study, output):
    """Run all but the report, and then the report. Both pay for starting Snakemake."""
    without = timed("run", study, output, "--", "--until", "group_map", "describe")
    added = timed("run", study, output)
    for clock, rest, extra in zip(("Elapsed", "Processor"), without, added, strict=True):
        print(f"{clock}: {rest:.1f} s without the report, {extra:.1f} s for it.", end=" ")
        print(f"Ratio {extra / rest:.2f}", flush=True)


def timed(*arguments):
    """Elapsed and processor seconds; the second holds up better on a busy machine."""
    before = os.times()
    elapsed = nonpipe(*arguments)[0]
    return elapsed, sum(os.times()[2:4]) - sum(before[2:4])


def growth(subjects):
    """Write the page for this many subjects, in the current folder."""
    plan, (work,) = rebuild(Plan, read_json(SAVED_PLAN)), Path("work").glob("task-*")
    own, drawn = (
        list(
            islice(cycle(map(read_json, sorted(work.glob(f"sub-*/{name}.receipt.json")))), subjects)
        )
        for name in ("subject", "figures")
    )
    group = read_json(work / "group/group.receipt.json")
    records = {label: Records([work / f"sub-{label}/phase.npz"]) for label in plan.subjects}
    start = time.perf_counter()
    report.run(own, drawn, [group], records, [], plan.settings, Writer(plan.outputs))
    seconds, page = time.perf_counter() - start, Path(REPORT).resolve()
    print(f"{subjects} subjects: {page.stat().st_size / 1e6:.1f} MB,", end=" ")
    print(f"written in {seconds:.1f} s, ready in Chromium in {loading(page):.1f} s", flush=True)


def loading(path):
    """Seconds until the viewer works and the last subject's figures show."""
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=shutil.which("chromium"), args=["--disable-background-networking"]
        )
        page = browser.new_page(offline=True)
        start = time.perf_counter()
        page.goto(path.as_uri())
        page.locator("#readout", has_text="x, y, z").wait_for()
        page.locator("summary").last.click()
        page.locator("details img").last.wait_for()
        return time.perf_counter() - start


def main():
    study, output = sys.argv[1:]
    cost(study, output)
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(shutil.copytree(output, Path(scratch, "copy")))
        for subjects in (8, 16, 200):
            growth(subjects)


if __name__ == "__main__":
    main()
