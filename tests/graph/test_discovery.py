from importlib.metadata import EntryPoint

from radarflow.graph import Flow, discovery


def test_a_missing_type_names_the_plugin_that_failed(tmp_path, monkeypatch, request):
    entry = EntryPoint("sonar", "a_missing_module", "radarflow.blocks")
    monkeypatch.setattr("radarflow.plugins.entry_points", lambda group: [entry])
    discovery.installed_blocks.cache_clear()
    request.addfinalizer(discovery.installed_blocks.cache_clear)
    (tmp_path / "flow.toml").write_text('[blocks.ping]\ntype = "pinger"')
    (mistake,) = Flow.load(tmp_path / "flow.toml").check()
    assert "no block type 'pinger' is installed. The plugin 'sonar'" in mistake.message
    assert "No module named 'a_missing_module'" in mistake.message
