#!/usr/bin/env python3
"""Measures the DSC encoder with each flatness detector, and prints a Markdown table.

    benches/dsc.py                      on drawn pictures, at 6, 8 and 10 bits a pixel
    benches/dsc.py --corpus DIR         on the sources of the corpus, at the settings of their streams

It needs numpy, Pillow and a release build.
"""

from __future__ import annotations

import argparse
import csv
import json
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from PIL import Image

ROOT = Path(__file__).resolve().parent.parent
sys.dont_write_bytecode = True
sys.path.insert(0, str(ROOT / "fixtures"))
import draw  # noqa: E402

Pixels = NDArray[np.int64]
DETECTORS = ("off", "minmax", "complexity")
RUN = 12
"""The pixels of a line that must be busy, and then as many that must be flat."""


@dataclass(frozen=True)
class Case:
    name: str
    source: Path
    settings: list[str]
    reference_db: str = ""


def read(path: Path) -> Pixels:
    return np.asarray(Image.open(path).convert("RGB"), np.int64)


def flat_after_busy(source: Pixels) -> NDArray[np.bool_]:
    """The runs in which no step is above 4, right after a run whose steps are 16 or more on average."""
    steps = np.abs(np.diff(source, axis=1)).max(-1)
    windows = sliding_window_view(steps, 2 * RUN - 1, axis=1)
    is_first = windows[..., RUN - 1] > 4
    starts = (windows[..., :RUN].mean(-1) >= 16) & is_first & (windows[..., RUN:].max(-1) <= 4)
    mask = np.zeros(source.shape[:2], bool)
    for offset in range(RUN, 2 * RUN):
        mask[:, offset : offset + starts.shape[1]] |= starts
    return mask


def psnr(errors: Pixels) -> float:
    return float(10 * np.log10(255**2 / max(float((errors**2).mean()), 1e-9))) if errors.size else float("nan")


def measure(binary: Path, case: Case, options: list[str], work: Path) -> tuple[float, float]:
    """The PSNR of the whole picture, and of its flat runs that follow busy ones."""
    coded, source = work / "coded.dsc", read(case.source)
    subprocess.run([binary, "encode", case.source, "-o", coded, *case.settings, *options], check=True, capture_output=True)
    planes = np.frombuffer(subprocess.check_output([binary, "decode", coded, "-o", "-"]), np.uint8)
    errors = planes.reshape(3, *source.shape[:2]).transpose(1, 2, 0) - source
    return psnr(errors), psnr(errors[flat_after_busy(source)])


def drawn(work: Path) -> Iterator[Case]:
    """Scenes with patches of texture, of three strengths, on their smooth parts."""
    random = np.random.RandomState(1)
    for scene in ("landscape", "shapes"):
        picture = 255 * draw.SCENES[scene](draw.Clip(size="480x216"), 0)
        for patch in range(24):
            x, y, width = random.randint(440), random.randint(180), random.randint(20, 90)
            area = picture[y : y + 50, x : x + width]
            area += random.normal(0, (15, 30, 60)[patch % 3], area.shape)
        path = work / f"{scene}.png"
        Image.fromarray(picture.round().clip(0, 255).astype(np.uint8)).save(path)
        yield from (Case(f"{scene}, {rate} bpp", path, ["--bpp", str(rate)]) for rate in (6, 8, 10))


def of_corpus(binary: Path, corpus: Path) -> Iterator[Case]:
    for row in csv.DictReader((corpus / "streams.tsv").open(), delimiter="\t", quoting=csv.QUOTE_NONE):
        stream = corpus / row["file"]
        if stream.with_suffix(".source.png").exists():
            info = json.loads(subprocess.check_output([binary, "info", stream, "--format", "json"]))["dsc"]
            settings = ["--bpp", str(info["bits_per_pixel"]), "--dsc-version", info["version"]]
            settings += ["--slice", f"{info['slice_width']}x{info['slice_height']}"]
            settings += ["--line-buffer", str(info["line_buffer_depth"])]
            settings += [] if info["has_block_prediction"] else ["--no-block-prediction"]
            yield Case(stream.stem, stream.with_suffix(".source.png"), settings, row["features"].split()[-2])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--bin", type=Path, default=ROOT / "target/release/nalyze")
    parser.add_argument("--corpus", type=Path)
    arguments = parser.parse_args()
    print("| Picture | Reference |", *(f"{part}: {name} |" for part in ("All", "Flat") for name in DETECTORS))
    print("|---" * 8 + "|")
    falls_short = False
    with tempfile.TemporaryDirectory() as folder:
        work = Path(folder)
        for case in of_corpus(arguments.bin, arguments.corpus) if arguments.corpus else drawn(work):
            whole, flat = zip(*(measure(arguments.bin, case, ["--flatness", name], work) for name in DETECTORS))
            print(f"| {case.name} | {case.reference_db} |", *(f"{value:.2f} |" for value in whole + flat))
            falls_short |= whole[1] < float(case.reference_db or 0) - 0.1
    if falls_short:
        sys.exit("the default detector is more than 0.1 dB below the reference encoder")


if __name__ == "__main__":
    main()
