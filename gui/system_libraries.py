"""Qt's system libraries, which pip cannot install. `make` runs this file before anything is installed."""

import ctypes
import os
import shutil
import subprocess
import sys

# Each library that Qt loads, and the Debian or Ubuntu package that holds it.
LIBRARIES = {
    "libGL.so.1": "libgl1",
    "libEGL.so.1": "libegl1",
    "libglib-2.0.so.0": "libglib2.0-0",
    "libfontconfig.so.1": "libfontconfig1",
    "libdbus-1.so.3": "libdbus-1-3",
    "libxkbcommon-x11.so.0": "libxkbcommon-x11-0",
    "libxcb-cursor.so.0": "libxcb-cursor0",
    "libxcb-icccm.so.4": "libxcb-icccm4",
    "libxcb-image.so.0": "libxcb-image0",
    "libxcb-keysyms.so.1": "libxcb-keysyms1",
    "libxcb-randr.so.0": "libxcb-randr0",
    "libxcb-render-util.so.0": "libxcb-render-util0",
    "libxcb-shape.so.0": "libxcb-shape0",
    "libxcb-xfixes.so.0": "libxcb-xfixes0",
    "libxcb-xinerama.so.0": "libxcb-xinerama0",
}
# The tests open the app on a virtual screen.
TEST_PROGRAMS = {"xvfb-run": "xvfb", "xauth": "xauth"}


def missing(needs: list[str]) -> dict[str, str]:
    """What is absent, with its package. `needs` holds any of "venv", "app" and "tests"."""
    absent = {}
    if (
        "venv" in needs
        and subprocess.run([sys.executable, "-c", "import ensurepip"], capture_output=True).returncode
    ):
        absent["Python's venv module"] = f"python3.{sys.version_info.minor}-venv"
    if "app" in needs:
        absent |= {name: package for name, package in LIBRARIES.items() if not _loads(name)}
    if "tests" in needs:
        absent |= {name: package for name, package in TEST_PROGRAMS.items() if not shutil.which(name)}
    return absent


def install(absent: dict[str, str]) -> bool:
    """Install with apt, or else say what to do. False says that something is still missing."""
    if not shutil.which("apt-get"):
        _say(f"These are missing: {', '.join(absent)}. Install them with this system's package manager.")
        return False
    packages = list(absent.values())
    sudo = ["sudo"] * (os.geteuid() != 0)
    by_hand = f"As root, run: apt-get install {' '.join(packages)}"
    if sudo and not shutil.which("sudo"):
        _say(f"System packages are missing, and there is no sudo. {by_hand}")
        return False
    _say(f"Installing system packages with {' '.join([*sudo, 'apt-get'])}: {' '.join(packages)}")
    apt = [*sudo, "env", "DEBIAN_FRONTEND=noninteractive", "apt-get"]
    subprocess.run([*apt, "update"])  # one broken source of packages need not stop the rest
    if subprocess.run([*apt, "install", "--yes", "--no-install-recommends", *packages]).returncode:
        _say(f"They could not be installed. {by_hand}")
        return False
    return True


def _loads(library: str) -> bool:
    try:
        ctypes.CDLL(library)
    except OSError:
        return False
    return True


def _say(message: str) -> None:
    print(f"radarflow: {message}", file=sys.stderr, flush=True)


if __name__ == "__main__" and sys.platform == "linux" and (wanted := missing(sys.argv[1:])):
    sys.exit(not install(wanted))
