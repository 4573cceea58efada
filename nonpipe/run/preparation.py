"""What a run must do before Snakemake chooses its jobs, for which `onstart` comes too late."""

import atexit
from collections.abc import Iterable
from typing import Any

from nonpipe.run import handlers
from nonpipe.run.engine import Engine
from nonpipe.run.fingerprints import Fingerprints
from nonpipe.run.plan import Plan
from nonpipe.run.server import start_server


class Preparation:
    """`forced` holds the outputs whose jobs must run again, whatever their times."""

    def __init__(self, plan: Plan, engine: Engine, fingerprints: Fingerprints) -> None:
        self._plan, self._engine, self._fingerprints = plan, engine, fingerprints
        self._has_begun = False
        self.forced: set[str] = set()

    def begin(self, wildcards: Any) -> list[str]:
        """Lock the folder, start the job server and force the outdated jobs, once.

        This is an input function that names no file, since those are called early enough.
        """
        if self._engine.is_main and not self._has_begun:
            self._has_begun = True
            if mode := self._engine.mode():
                handlers.take_folder(self._plan)
            if mode == "local" and not self._engine.isolates_jobs:
                start_server(whole_run=not self._engine.targets())
            if mode == "touch":
                atexit.register(self._fingerprints.accept_touched)
            self.force(self._fingerprints.outdated())
        return []

    def force(self, outputs: Iterable[str]) -> None:
        self.forced.update(outputs)
        self._engine.force(self.forced)
