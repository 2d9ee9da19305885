"""`python -m benchmarks [NAME ...]` prints the named benchmarks, or all of them, as Markdown tables."""

import os
import sys
from importlib import import_module

NAMES = ["lasso", "detection", "methods", "scenes", "app", "cfar", "design", "studies", "runtime", "fmcw"]


def main(names: list[str]) -> None:
    if unknown := set(names) - set(NAMES):
        sys.exit(f"There is no benchmark {min(unknown)!r}. Choose from: {', '.join(NAMES)}.")
    # Peers and radarflow alike get one thread, set before NumPy loads.
    for variable in "RADARFLOW_THREADS", "OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS":
        os.environ[variable] = "1"
    for name in names or NAMES:
        for table in import_module(f"benchmarks.{name}").tables():
            table.show()


if __name__ == "__main__":
    main(sys.argv[1:])
