import graphlib
from pathlib import Path

import grimp


def test_no_modules_import_each_other_when_they_run(monkeypatch):
    """A late import counts, and one for the type checker does not."""
    monkeypatch.syspath_prepend(Path(__file__).parents[1])
    graph = grimp.build_graph(
        "radarflow", "blocks", "gui", exclude_type_checking_imports=True, cache_dir=None
    )
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    assert len(list(graphlib.TopologicalSorter(imports).static_order())) == len(imports) > 300
