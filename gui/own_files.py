"""Which flow files are the user's own."""

from pathlib import Path

from radarflow.graph import Flow, shipped_flows


def own_path(flow: Flow) -> Path | None:
    """Where Save writes. An example is never written over."""
    path = flow.path
    if path is None or any(path.resolve() == example.resolve() for example in shipped_flows().values()):
        return None
    return path
