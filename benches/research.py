#!/usr/bin/env python3
"""Measures each tool of the research profile against its baseline: the luma BD-rate and the processor time.

Usage: benches/research.py [--frames N] [--every N] [--keyint N] [--only TEXT] VIDEO...
It needs ffmpeg, NumPy and a release build.
"""

import argparse
import resource
import tempfile
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

from encoder import NALYZE, QPS, Point, bd_rate, luma_psnr, run, vcl_bytes

Switches = dict[str, str]

BASELINE: Switches = {
    "bidirectional_modes": "false",
    "neighbour_mode_coding": "false",
    "mode_contexts": "false",
    "transform": "Integer",
    "scan": "ZigZag",
    "pcm": "None",
}
MODES: Switches = {"bidirectional_modes": "true", "neighbour_mode_coding": "true", "mode_contexts": "true"}
INTRA: Switches = MODES | {"transform": "NonSeparable", "scan": "Adaptive"}


class Row(NamedTuple):
    name: str
    switches: Switches
    settings: str = ""


ROWS = (
    Row("Neighbour-based mode coding", {"neighbour_mode_coding": "true"}),
    Row("18 modes", {"bidirectional_modes": "true"}),
    Row("18 modes, neighbour-based coding", MODES | {"mode_contexts": "false"}),
    Row("18 modes, neighbour-based coding, three contexts", MODES),
    Row("Separable transforms", {"transform": "Separable"}),
    Row("Non-separable transforms", {"transform": "NonSeparable"}),
    Row("Trained scans", {"scan": "Trained"}),
    Row("Adaptive scans", {"scan": "Adaptive"}),
    Row("Scalar quantizer", {"quantizer": "Scalar"}),
    Row("Quantized PCM", {"pcm": "()"}),
    Row("Flatness detection", {}, "flatness: (qp_drop: 4)"),
    Row("All intra tools, separable", INTRA | {"transform": "Separable"}),
    Row("All intra tools", INTRA),
    Row("All tools", INTRA | {"pcm": "()"}, "flatness: (qp_drop: 4)"),
)


class Curve(NamedTuple):
    points: list[Point]
    decoding_seconds: float


def processor_seconds(*command: object) -> float:
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    run(*command)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def curve(row: Row, source: Path, keyint: int) -> Curve:
    config, stream, decoded = (source.with_name(name) for name in ("config.ron", "stream.265", "decoded.y4m"))
    switches = ", ".join(f"{name}: {value}" for name, value in (BASELINE | row.switches).items())
    config.write_text(f"(research: ({switches}), {row.settings})")
    encode = [NALYZE, "encode", source, "--preset", "research-baseline", "--config", config, "--keyint", keyint]
    points, decoding_seconds = [], 0.0
    for qp in QPS:
        seconds = processor_seconds(*encode, "--qp", qp, "--threads", 1, "-o", stream)
        decoding_seconds += processor_seconds(NALYZE, "decode", stream, "--threads", 1, "-o", decoded)
        points.append(Point(vcl_bytes(stream), luma_psnr(decoded, source), seconds))
    return Curve(points, decoding_seconds)


def times(curves: list[Curve]) -> tuple[float, float]:
    return sum(point.seconds for it in curves for point in it.points), sum(it.decoding_seconds for it in curves)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("videos", nargs="+", type=Path)
    parser.add_argument("--frames", type=int, default=4)
    parser.add_argument("--every", type=int, default=30, help="take one frame in so many")
    parser.add_argument("--keyint", type=int, default=1)
    parser.add_argument("--only", default="", help="measure the rows whose names hold this text")
    args = parser.parse_args()
    print("tools", *(video.name for video in args.videos), "mean", "encoding time", "decoding time", sep="\t")
    with tempfile.TemporaryDirectory() as folder:
        sources = [Path(folder, f"{number}.y4m") for number in range(len(args.videos))]
        for video, source in zip(args.videos, sources):
            chosen = ["-vf", f"select=not(mod(n\\,{args.every}))", "-fps_mode", "passthrough", "-frames:v", args.frames]
            run("ffmpeg", "-i", video, *chosen, "-pix_fmt", "yuv420p", source)
        for row in (row for row in ROWS if args.only in row.name):
            # The baseline is run again beside each row, as the speed of a machine drifts.
            pairs = [[curve(it, source, args.keyint) for it in (row, Row("", {}))] for source in sources]
            curves, baseline = map(list, zip(*pairs))
            rates = [bd_rate(ours.points, theirs.points) for ours, theirs in zip(curves, baseline)]
            ratios = (f"{ours / theirs:.2f}" for ours, theirs in zip(times(curves), times(baseline)))
            print(row.name, *(f"{rate:+.1f}%" for rate in [*rates, fmean(rates)]), *ratios, sep="\t", flush=True)


if __name__ == "__main__":
    main()
