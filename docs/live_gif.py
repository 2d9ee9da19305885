"""Makes the README's opening picture: `python docs/live_gif.py`."""

from pathlib import Path

import radarflow as rf
from radarflow.blocks import MapDisplay
from radarflow.gui.app import film

if __name__ == "__main__":
    flow = rf.Flow.load("track")
    flow["scene"].configure(real_time=False)
    flow.add(MapDisplay(name="maps", show=["matched", "recovered"], maps="range_azimuth", span_db=25))
    flow.connect("tracker", "maps")
    path = Path(__file__).parent / "images" / "live.gif"
    film(flow, path, "dark", displays=["maps", "tracks"], skip=220, frames=75, every=3, size=(1100, 400))
    print(f"Wrote {path}: {path.stat().st_size / 1e6:.2f} MB")
