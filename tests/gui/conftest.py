import os

os.environ["QT_QPA_PLATFORM"] = os.environ.get("RADARFLOW_TEST_PLATFORM", "offscreen")
