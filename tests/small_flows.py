"""Small flows that run, with the files that they read. They hold every block that needs no socket."""

from contextlib import suppress

import numpy as np

import radarflow as rf
from radarflow.graph.document.reading import read_text_into
from radarflow.settings import Written

CFG = """% Platform:xWR18xx
channelCfg 15 5 0
adcCfg 2 1
adcbufCfg -1 0 1 1 1
profileCfg 0 77 100 6 60 0 0 50 1 8 5000 0 0 30
chirpCfg 0 0 0 0 0 0 0 1
chirpCfg 1 1 0 0 0 0 0 4
frameCfg 0 1 4 0 100 1 0
"""
_CODES = {"waveform_source": {"length": 7, "count": 2, "periods": 2}}
_CHIRPS = {"chirp_source": {"chirps": 4, "samples": 8}}
_CHANNEL = {"random_array_channel": {"receivers": 2, "targets": 2, "clutter_db": -10, "clutter_points": 2}}
_FIXED_CHANNEL = {"random_array_channel": {"receivers": 2, "targets": 1, "array": "fixed", "leak_db": 30}}
_DETECTOR = {"noise_injector": {}, "sparse_detector": {"method": "matched"}}
_SINKS = ["roc_sink", "score_sink", "detections_table", "collector"]
_DISPLAYS = ["array_display", "cube_display", "map_display", "plan_display"]
_DISPLAYS += ["cloud_display", "profile_display", "samples_display", "waterfall_display"]
_TRACK_SINKS = ["track_score", "track_table", "track_display"]
_SCENE = {"scene_source": {"random_targets": 2, "targets": [{"range_m": 900}]}}

# Each is a chain of blocks, and the sinks that its end feeds.
FLOWS = {
    "coded": (_CODES | _CHANNEL | _DETECTOR, _SINKS + _DISPLAYS),
    "scene": (_CODES | _CHANNEL | {"clutter_filter": {}}, ["sigmf_sink"]),
    "fmcw": (_CHIRPS | _CHANNEL | _DETECTOR, ["score_sink"]),
    "calibrated": (_CODES | _FIXED_CHANNEL | {"calibrator": {"frames": 1, "reference": [0]}}, []),
    "tracks": (_CODES | _FIXED_CHANNEL | {"tracker": {}}, _TRACK_SINKS),
    "objects": (_CODES | _FIXED_CHANNEL | _DETECTOR | {"clusterer": {}, "tracker": {}}, ["track_table"]),
    "codes": (_CODES, ["waveform_display"]),
    "raw": (_CODES | {"recording_source": {"file": "a.bin", "sample_type": "int16", "tx": [0, 1]}}, []),
    "cube": (_CHIRPS | {"cube_source": {"file": "a.npy", "axes": ["chirp", "antenna", "sample"]}}, []),
    "dca1000": ({"dca1000_source": {"file": "a.bin", "config": "a.cfg"}}, []),
    "sigmf": ({"sigmf_source": {"file": "sigmf_sink.sigmf-meta"}}, []),
}


def write_files(folder):
    rng = np.random.default_rng(0)
    rng.integers(-999, 999, 1024, np.int16).tofile(folder / "a.bin")
    np.save(folder / "a.npy", np.exp(1j * rng.normal(size=(4, 8, 8))))
    (folder / "a.cfg").write_text(CFG)
    small_flow("scene", folder).run(2, out=folder)


def small_flow(name, folder, changes=()):
    """`changes` holds (block, setting, value), each as a flow file would give it. Blocks bear their types."""
    chain, sinks = FLOWS[name]
    blocks = chain | {sink: {} for sink in sinks or ["collector"]}
    wires = [" -> ".join(chain), *(f"{[*chain][-1]} -> {sink}" for sink in sinks or ["collector"])]
    if name in ("scene", "tracks", "objects"):
        blocks |= _SCENE
        wires.append("scene_source -> random_array_channel.scene")
    text = f"connections = {[wire for wire in wires if '->' in wire]}\n"
    text += "".join(f"[blocks.{block}]\ntype = '{block}'\n" for block in blocks)
    flow = rf.Flow()
    read_text_into(flow, text, name, folder, ())
    usual = [(block, key, value) for block, settings in blocks.items() for key, value in settings.items()]
    for block, key, value in [*usual, *changes]:
        flow[block].configure(**{key: Written(value, folder)})
    return flow


def run_or_refuse(flow, out=None):
    """None if two frames ran, or else the InputError's message. Any other failure is raised."""
    for block in flow.blocks.values():
        if not any(kept.refusal for kept in block._written_settings.values()):
            with suppress(rf.InputError):
                block.check()  # the flow's own check would turn a crash here into one more mistake
    try:
        flow.run(2, out=out)
    except rf.InputError as error:
        return str(error)
    return None
