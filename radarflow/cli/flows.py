"""The subcommand that lists the shipped flows and studies."""

from .terminal import ShowTraceback, command, say


def flows(traceback: ShowTraceback = False) -> None:
    """List the shipped flows and studies."""
    with command(traceback=traceback):
        from radarflow.analysis.studies import shipped_studies
        from radarflow.graph import shipped_flows
        from radarflow.graph.document.reading import parse

        from .summary import show_table

        shipped = shipped_flows()
        say("Run one with: radarflow run NAME, or radarflow study NAME")
        for title, files in ("Flows", shipped), ("Studies", shipped_studies()):
            documents = {name: parse(path.read_text("utf-8"), path) for name, path in files.items()}
            show_table(title, [(name, table.get("description", "")) for name, table in documents.items()])
        for folder in {path.parent for path in shipped.values()}:
            say(f"\nTo start your own, copy one from {folder}")
