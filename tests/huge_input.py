"""Offer input past every limit, with little memory to spare. Prints how many cases it tried."""

import gzip
import json
import logging
import math
import os
import resource
import struct
import sys
import tarfile
import warnings
import zipfile
from pathlib import Path
from typing import get_args, get_origin

import h5py
import numpy as np
from scipy.io import savemat
from small_flows import CFG, FLOWS, run_or_refuse, small_flow, write_files

import radarflow as rf
from radarflow import blocks
from radarflow.analysis.studies import Study
from radarflow.graph import installed_blocks
from radarflow.io.codes import read_codes
from radarflow.io.raw import Recording
from radarflow.io.sigmf import SigmfRecording
from radarflow.io.ti.config import read_ti_config
from radarflow.io.waypoints import read_waypoints
from radarflow.settings import Written, alternatives

SPARE_BYTES = 512 << 20
NEVER_TAKEN = ["9**9**9", 10**400, 1e300, 5e-324, "(" * 10_000]
TAKEN_BY_SOME = [10**9, 2**53, -(2**53), 1e100, 1e-100, math.inf]


def checked(kind):
    def read(path):
        if mistakes := kind.load(path).check():
            raise rf.InputError(str(mistakes[0]))

    return read


def files():
    """A reader, what it is given, and words of its refusal."""
    for read in checked(rf.Flow), checked(Study):
        yield read, "#" * 2**21, "past the limit"
        yield read, "a = " + "[" * 400_000, "deep"
        yield read, "a = " + "{a = " * 100_000, "deep"
        yield read, "a." * 400_000 + "a = 1", "deep"
        yield read, "a = {" + "'#'." * 200_000 + "a = 1}", "deep"
    yield checked(rf.Flow), "".join(f"[blocks.b{n}]\n" for n in range(2000)), "past the limit"
    yield checked(rf.Flow), "variables.a = '9**9**9'\nblocks.b.type = 'collector'", "too large"
    sweep = "".join(
        f"sweep.'channel.{key}' = {[*range(1, 1000)]}\n" for key in ("targets", "receivers", "aperture")
    )
    yield checked(Study), f"flow = 'paper'\n[experiments.a]\n{sweep}", "at most 2,000"
    yield read_codes, "1," * 2**24, "past the limit"
    yield read_codes, "1\n" * 2**22, "past the limit"
    yield read_codes, "\r" * 2**22, "past the limit"
    yield read_waypoints, "id,time_s,x_m,y_m" + ",a" * 30_000 + "\n1" * 30_000, "past the limit"
    yield read_ti_config, CFG.replace(" 8 5000", " 65535 5000").replace("1 4 0", "1 65535 0"), "memory limit"
    yield read_ti_config, "%" * 2**21, "past the limit"
    yield read_ti_config, '{"a": ' + "[" * 10**6, "too deep"
    yield read_ti_config, "<apiname_a>" + "<a>" * 10**5 + "</a>" * 10**5 + "</apiname_a>", "settings have no"
    yield read_ti_config, "<!DOCTYPE a [<!ENTITY b 'c'>]><apiname_a/>", "entities"
    yield read_ti_config, "ar1.ProfileConfig" + "\n" * 10**6 + "x", "never calls"
    yield read_ti_config, "API:ProfileConfig API:" + "bpm" * 300_000 + ",0,", "no frameCfg"
    log = "API:ProfileConfig," + "1," * 200_000 + "0," + "API:SensorStart,0," * 30_000
    yield read_ti_config, log, "no frameCfg"
    for read in SigmfRecording, rf.load_calibration:
        yield read, "[" * 2**20, "too deep"
        yield read, " " * (2**26 + 1), "past the limit"
        yield read, "[" + "{}," * 2**24 + "{}]", "fit in memory"


def long_recordings(folder):
    """Files of 10 GB, which take no room on the disk, and what a reader must be told of each."""
    size, path = 10**10, folder / "long"
    for order in False, True:
        with path.open("wb") as file:
            header = {"descr": "<c8", "fortran_order": order, "shape": (2, size // 16)}
            np.lib.format.write_array_header_1_0(file, header)
            file.truncate(file.tell() + size)
        yield path, {}
    wav = struct.pack("<4sI4s4sIHHIIHH4sI", b"RIFF", 0, b"WAVE", b"fmt ", 16, 1, 4, 1, 8, 8, 16, b"data", 0)
    for start, storage in (wav, {}), (b"", {"sample_type": "int16"}):
        path.write_bytes(start)
        os.truncate(path, len(start) + size)
        yield path, storage
    path.unlink()


def packed_zeros(path):
    """A compressed .npz file whose directory says that it unpacks to 2 GiB."""
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        with archive.open("x.npy", "w") as member:
            header = {"descr": "<c8", "fortran_order": False, "shape": (2**28,)}
            np.lib.format.write_array_header_1_0(member, header)
        archive.getinfo("x.npy").file_size += 2**31
    return path


def huge_matlab_files(folder):
    """Each says that it holds 2^30 numbers. Version 7.3 need not store the ones that are 0."""
    savemat(old := folder / "old.mat", {"x": np.ones((3, 5))})
    old.write_bytes(old.read_bytes().replace(struct.pack("<II", 3, 5), struct.pack("<II", 2, 2**29)))
    with h5py.File(new := folder / "new.mat", "w", userblock_size=512) as file:
        stored = file.create_dataset("x", (2**29, 2), [("real", float), ("imag", float)], chunks=(1000, 2))
        stored.attrs["MATLAB_class"] = np.bytes_("double")
    with new.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")
    return old, new


def try_matlab(folder):
    old, new = huge_matlab_files(folder)
    assert "from 1 to 67,108,864" in refusal(lambda path: Recording(path, (2, 1000)), old)
    recording = Recording(new, (2, 1000))
    assert not recording[2**29 // 1000 - 1].any()


def try_subflows(folder):
    """Each file uses the next a hundred times, so the first stands for 10^12 blocks."""
    for level in range(7):
        used = f"level{level + 1}.toml" if level < 6 else "waveform_source"
        lines = (f"blocks.b{n}.type = '{used}'\n" for n in range(100))
        (folder / f"level{level}.toml").write_text("format = 2\n" + "".join(lines))
    assert "over 5000 blocks" in refusal(checked(rf.Flow), folder / "level0.toml")


def try_recordings(folder):
    for path, storage in long_recordings(folder):
        recording = Recording(path, (2, 1000), **storage)
        assert len(recording) >= 625_000
        assert not recording[len(recording) - 1].any()
    assert "past the limit" in refusal(lambda path: Recording(path, (1, 1)), packed_zeros(folder / "x.npz"))
    (folder / "x.wav").write_bytes(b"RIFF\0\0\0\0WAVE" + b"JUNK\0\0\0\0" * 10**6)
    assert "past the limit" in refusal(lambda path: Recording(path, (1, 1)), folder / "x.wav")
    (folder / "x.npy").write_bytes(b"\x93NUMPY\x02\x00\xff\xff\xff\xff")  # a header of 4 GB
    assert "damaged" in refusal(read_codes, folder / "x.npy")
    (folder / "x.sigmf.gz").write_bytes(gzip.compress(tarfile.TarInfo("a").tobuf() * 1000) * 10_000)
    assert "past the limit" in refusal(SigmfRecording, folder / "x.sigmf.gz")
    (folder / "x.sigmf-collection").write_text(
        json.dumps({"collection": {"core:streams": [["a", ""]] * 5000}})
    )
    assert "from 1 to 4,096" in refusal(SigmfRecording, folder / "x.sigmf-collection")


def try_long_codes():
    for settings in {"length": 16777213}, {"samples": 2**24}, {"pri_samples": 2**24}:
        flow = rf.Flow()
        flow.connect(blocks.WaveformSource(**settings), blocks.RandomArrayChannel(), blocks.Collector())
        assert "memory limit" in refusal(flow.run, 1)


def shapes(annotation, number):
    """The number in each place where a setting of this type holds one."""
    for kind in alternatives(annotation):
        if kind in (int, float):
            yield number
        elif get_origin(kind) is tuple:
            yield from ([0, number], [number, number])
        elif get_origin(kind) is list:
            yield from ([item] * count for item in shapes(get_args(kind)[0], number) for count in (1, 2, 4))
        elif hasattr(kind, "model_fields"):
            yield from ({"range_m": 900, key: number} for key in kind.model_fields)


def variations(block, numbers):
    for key, declared in block.declared_settings.items():
        yield from ((key, given) for number in numbers for given in shapes(declared.annotation, number))


def refusal(read, path):
    try:
        read(path)
    except rf.InputError as error:
        return str(error)
    return ""


def main(folder):
    logging.disable()
    warnings.simplefilter("error", RuntimeWarning)
    write_files(folder)
    for name in FLOWS:  # load the libraries and kernels first
        run_or_refuse(small_flow(name, folder))
    cap = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize() + SPARE_BYTES
    resource.setrlimit(resource.RLIMIT_AS, (cap, cap))

    try_recordings(folder)
    try_matlab(folder)
    try_subflows(folder)
    try_long_codes()
    cases, path = 0, folder / "huge.sigmf-meta"
    for read, text, cause in files():
        path.write_text(text)
        assert cause in refusal(read, path), (text[:40], refusal(read, path))
        cases += 1
    for cls in installed_blocks().types.values():
        for key, given in variations(cls, NEVER_TAKEN):
            block = cls(**{name: Written() for name in cls.declared_settings})
            block.configure(**{key: Written(given)})
            assert block._written_settings[key].refusal, (cls, key, given)
            cases += 1
    homes = {
        block.name: (name, block)
        for name in reversed(FLOWS)
        for block in small_flow(name, folder).blocks.values()
    }
    for name, block in homes.values():
        for key, given in variations(block, TAKEN_BY_SOME):
            print(block.name, key, given, file=sys.stderr)
            flow = small_flow(name, folder, [(block.name, key, given)])
            flow.disabled = {"sigmf_sink"} & flow.blocks.keys()
            run_or_refuse(flow)
            cases += 1
    print(cases)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
