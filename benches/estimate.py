#!/usr/bin/env python3
"""Times `isserlis estimate` against polars on one CSV of simulated cells.

    benches/estimate.py BINARY [CELLS]

isserlis is timed as a whole process. polars is timed on its query alone, after it is imported.
The two take turns, and the Markdown table gives each one's best time and highest peak of memory.
"""

import json
import math
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

ROUNDS = 7

POLARS = """
import json, sys, time
import polars as pl

start = time.perf_counter()
c, y = pl.col("CFP"), pl.col("YFP")
moments = pl.scan_csv(sys.argv[1]).select(
    n=pl.len(), c=c.mean(), y=y.mean(), cc=c.var(), yy=y.var(), cy=pl.cov(c, y)
).collect(engine="streaming").row(0, named=True)
print(json.dumps({**moments, "seconds": time.perf_counter() - start}))
"""


@dataclass(frozen=True)
class Run:
    seconds: float
    megabytes: float
    intrinsic: float
    extrinsic: float


def measure(command: list[str]) -> tuple[bytes, float, float]:
    """The command's output, its wall time in seconds and its peak memory in megabytes."""
    start = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        assert process.stdout is not None
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status != 0:
        sys.exit(f"{command[0]} failed")
    bytes_per_unit = 1 if sys.platform == "darwin" else 1024
    return output, time.perf_counter() - start, usage.ru_maxrss * bytes_per_unit / 1e6


def run_isserlis(binary: str, table: Path) -> Run:
    output, seconds, megabytes = measure([binary, "estimate", str(table), "--format", "json"])
    variance = json.loads(output)["groups"][0]["variance"]
    return Run(seconds, megabytes, variance["intrinsic"]["unbiased"], variance["extrinsic"]["unbiased"])


def run_polars(table: Path) -> Run:
    output, _, megabytes = measure([sys.executable, "-c", POLARS, str(table)])
    found = json.loads(output)
    return Run(found["seconds"], megabytes, (found["cc"] + found["yy"]) / 2 - found["cy"], found["cy"])


def main() -> None:
    if len(sys.argv) not in (2, 3):
        sys.exit(__doc__)
    binary = sys.argv[1]
    cells = int(sys.argv[2]) if len(sys.argv) == 3 else 5_000_000
    with tempfile.TemporaryDirectory() as folder:
        table = Path(folder) / "cells.csv"
        subprocess.run([binary, "simulate", "--n", str(cells), "--output", table], check=True)
        job = f"{cells:,} cells, {table.stat().st_size / 1e6:.0f} MB of CSV"
        rounds = [(run_isserlis(binary, table), run_polars(table)) for _ in range(ROUNDS)]

    ours, theirs = rounds[0]
    if not (math.isclose(ours.intrinsic, theirs.intrinsic) and math.isclose(ours.extrinsic, theirs.extrinsic)):
        sys.exit(f"the results differ: {ours}, {theirs}")
    print("| job | program | seconds | peak MB |\n|---|---|--:|--:|")
    for name, runs in zip(["isserlis", "polars"], zip(*rounds)):
        seconds, megabytes = min(run.seconds for run in runs), max(run.megabytes for run in runs)
        print(f"| {job} | {name} | {seconds:.3f} | {megabytes:.0f} |")


if __name__ == "__main__":
    main()
