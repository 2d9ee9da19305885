"""`python -m benchmarks [NAME ...]` prints Markdown tables. A name is a kind of table, or a module.
`MODULE:WORD` gives only that module's tables whose titles hold the word, as in `kernels:threads`.

With no name it prints every speed ratio. The other kinds need no quiet machine, and take longer.
"""

import os
import sys
from importlib import import_module

KINDS = "speed", "detection", "memory"
MODULES = (
    "lasso",
    "methods",
    "kernels",
    "starting",
    "runtime",
    "app",
    "studies",
    "scaling",
    "paper",
    "coverage",
    "cfar",
    "scenes",
    "design",
    "fmcw",
    "room",
    "tracking",
    "elevation",
    "calibration",
)


def main(arguments: list[str]) -> None:
    names = {name: word.lower() for name, _, word in (argument.partition(":") for argument in arguments)}
    if unknown := set(names) - {*KINDS, *MODULES}:
        sys.exit(f"There is no benchmark {min(unknown)!r}. Choose from: {', '.join(KINDS + MODULES)}.")
    # Peers and radarflow alike get one thread, set before NumPy loads.
    for variable in "RADARFLOW_THREADS", "OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS":
        os.environ[variable] = "1"
    import_module("benchmarks.common").keep_freed_memory()
    kinds = [name for name in names if name in KINDS] or (KINDS if names else ["speed"])
    for name in [name for name in names if name in MODULES] or MODULES:
        for table in import_module(f"benchmarks.{name}").tables():
            if table.kind in kinds and names.get(name, "") in table.title.lower():
                table.show()


if __name__ == "__main__":
    main(sys.argv[1:])
