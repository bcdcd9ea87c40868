#!/usr/bin/env python3
"""Compares `nalyze encode` with x265: the luma BD-rate and the time, on each video given.

Usage: benches/encoder.py [--against PRESET] [--no-asm] [--presets NAME,...] [--frames N] VIDEO...
It needs ffmpeg, x265, NumPy and a release build.
"""

import argparse
import os
import re
import subprocess
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np

NALYZE = Path(__file__).resolve().parent.parent / "target/release/nalyze"
QPS = (22, 27, 32, 37)
FIRST_NON_VCL_TYPE = 32


class Point(NamedTuple):
    vcl_bytes: int
    psnr: float
    seconds: float


def run(*command: object) -> str:
    return subprocess.run([str(word) for word in command], check=True, capture_output=True, text=True).stderr


def vcl_bytes(stream: Path) -> int:
    units = stream.read_bytes().split(b"\0\0\1")[1:]
    return sum(len(unit.rstrip(b"\0")) for unit in units if unit[0] >> 1 < FIRST_NON_VCL_TYPE)


def luma_psnr(video: Path, source: Path) -> float:
    by_number = "[0]settb=1,setpts=N[a];[1]settb=1,setpts=N[b];[a][b]psnr"
    log = run("ffmpeg", "-i", video, "-i", source, "-lavfi", by_number, "-f", "null", "-")
    return float(re.findall(r"PSNR y:([\d.]+)", log)[-1])


def measure(command: list[object], source: Path, stream: Path) -> Point:
    start = time.monotonic()
    run(*command, "-o", stream)
    seconds = time.monotonic() - start
    return Point(vcl_bytes(stream), luma_psnr(stream, source), seconds)


def bd_rate(ours: list[Point], theirs: list[Point]) -> float:
    """The mean difference in rate, in percent, over the PSNR that both reach, by cubic fits of the log of the rate."""
    curves = [([point.psnr for point in points], np.log([point.vcl_bytes for point in points])) for points in (ours, theirs)]
    common = np.linspace(max(min(psnr) for psnr, _ in curves), min(max(psnr) for psnr, _ in curves), 1000)
    our_mean, their_mean = (np.polyval(np.polyfit(psnr, rate, 3), common).mean() for psnr, rate in curves)
    return float(100 * np.expm1(our_mean - their_mean))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("videos", nargs="+", type=Path)
    parser.add_argument("--against", default="veryfast", help="x265's preset")
    parser.add_argument("--no-asm", action="store_true", help="run x265 without its assembly")
    parser.add_argument("--presets", default="medium,fast", help="nalyze's presets")
    parser.add_argument("--frames", type=int, default=1 << 30)
    args = parser.parse_args()
    threads = os.cpu_count()
    print("video\tpreset\tBD-rate\ttime, as a ratio to x265's")
    with tempfile.TemporaryDirectory() as folder:
        source, stream = Path(folder, "source.y4m"), Path(folder, "stream.265")
        nalyze = [NALYZE, "encode", source, "--threads", threads, "--preset"]
        x265 = ["x265", "--input", source, "--preset", args.against, "--tune", "psnr", "--pools", threads]
        x265 += ["--no-asm"] if args.no_asm else []
        for video in args.videos:
            run("ffmpeg", "-y", "-i", video, "-frames:v", args.frames, "-pix_fmt", "yuv420p", source)
            theirs = [measure([*x265, "--qp", qp], source, stream) for qp in QPS]
            for preset in args.presets.split(","):
                ours = [measure([*nalyze, preset, "--qp", qp], source, stream) for qp in QPS]
                ratio = sum(point.seconds for point in ours) / sum(point.seconds for point in theirs)
                print(f"{video.name}\t{preset}\t{bd_rate(ours, theirs):+.1f}%\t{ratio:.2f}", flush=True)


if __name__ == "__main__":
    main()
