import sys
from importlib.util import find_spec
from pathlib import Path

# Run the copy of the package that the workflow hashed, even where another one is installed.
package, installed = snakemake.params.package, find_spec("nonpipe")
if not (installed and installed.origin and Path(installed.origin).resolve().parent == package):
    sys.path.insert(0, str(package.parent))

from nonpipe.run.job import execute  # noqa: E402

execute(snakemake)
