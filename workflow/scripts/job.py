import sys
from importlib.util import find_spec
from pathlib import Path

# Run the copy of the package that the workflow hashed, even where another one is installed.
package, installed = snakemake.params.package, find_spec("nonpipe")
if not (installed and installed.origin and Path(installed.origin).resolve().parent == package):
    sys.path.insert(0, str(package.parent))

from nonpipe.run.server import run_job  # noqa: E402

job = {
    "rule": snakemake.rule,
    "function": snakemake.params.function,
    "given": {**snakemake.wildcards, "threads": snakemake.threads} | snakemake.params.arguments,
    "inputs": {
        name: [paths] if isinstance(paths, str) else list(paths)
        for name, paths in snakemake.input.items()
    },
    "result": snakemake.output.result,
    "done": snakemake.output.fingerprint,
    "log": snakemake.log[0],
    "directory": str(Path.cwd()),
    "folder": str(snakemake.params.folder),
}
sys.exit(run_job(job))
