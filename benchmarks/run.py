"""Times whole processes side by side, and prints the ratios as a Markdown table.

    python benchmarks/run.py [--repeats N] [register] [areas] [example]

It needs Linux or macOS, and for `register` R with data.table, survival and popEpi.
The exit status is 1 if a target is missed.
"""

import argparse
import compileall
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from multiprocessing import get_context
from pathlib import Path

HERE = Path(__file__).parent
REPORTER = [sys.executable, "-m", "reporter"]
IMPORTS = [sys.executable, "-c", "import pandas, openpyxl, weasyprint"]
EXAMPLES = (
    "survival-1-hill",
    "decrement-1-iversen",
    "followup-1-hu",
    "trend-1-buhl-nyboe",
    "generation-1-daw",
)
Line = tuple[str, str, str, bool]  # the work, what was measured, the target, whether it is met


@dataclass(frozen=True)
class Cost:
    seconds: float
    megabytes: float

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s, {self.megabytes:,.0f} MB"


def _once(command: list[object]) -> Cost:
    start = time.perf_counter()
    process = subprocess.Popen(list(map(str, command)), stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise SystemExit(f"failed: {command}")
    return Cost(
        time.perf_counter() - start,
        usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024),
    )


def side_by_side(repeats: int, *commands: list[object]) -> list[Cost]:
    """The median of each command's costs. They take turns, so that all meet the same machine."""
    rounds = [[_once(command) for command in commands] for _ in range(repeats)]
    return [
        Cost(
            statistics.median(c.seconds for c in costs),
            statistics.median(c.megabytes for c in costs),
        )
        for costs in zip(*rounds)
    ]


def _make(kind: str, folder: Path, size: int) -> Path:
    import inputs

    return getattr(inputs, kind)(folder, size)


def made(kind: str, folder: Path, size: int) -> Path:
    """In another process: a child starts with its parent's peak memory as its own."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(_make, kind, folder, size).result()


def register(folder: Path, repeats: int) -> Iterator[Line]:
    small, large, huge = (
        [*REPORTER, "run", made("register", folder, size), "--format", "json"]
        for size in (100_000, 1_000_000, 10_000_000)
    )
    ours, theirs = side_by_side(
        repeats,
        small,
        ["Rscript", HERE / "pohar_perme.R", folder / "patients-100000.csv", folder / "rates.csv"],
    )
    speed, memory = theirs.seconds / ours.seconds, ours.megabytes / theirs.megabytes
    yield (
        "100,000 patients, with Pohar Perme",
        f"{speed:.1f} times as fast as popEpi, in {memory:.2f} of its memory ({ours}; {theirs})",
        "10 times; 0.2",
        speed >= 10 and memory <= 0.2,
    )
    million = folder / "patients-1000000.csv"
    ours, theirs, adjusted, cox, most = side_by_side(
        repeats,
        large,
        ["Rscript", HERE / "kaplan_meier.R", million],
        [*large, "--set", "Group by=", "--set", "Adjust for=Age, Sex"],
        ["Rscript", HERE / "cox.R", million],
        huge,
    )
    ratio = ours.seconds / theirs.seconds
    yield (
        "1,000,000 patients, every table",
        f"{ratio:.2f} of the time of fread and survfit ({ours}; {theirs})",
        "0.75",
        ratio <= 0.75,
    )
    ratio = adjusted.seconds / cox.seconds
    yield (
        "the same, adjusted for age and sex",
        f"{ratio:.2f} of the time of fread and coxph ({adjusted}; {cox})",
        "under 1",
        ratio < 1,
    )
    ratio = most.seconds / ours.seconds
    yield (
        "10,000,000 patients",
        f"{ratio:.1f} times the time of a million ({most})",
        "11 times; 1 GB",
        ratio <= 11 and most.megabytes < 1000,
    )


def areas(folder: Path, repeats: int) -> Iterator[Line]:
    many = [*REPORTER, "run", made("areas", folder, 7000), "--analysis", "period"]
    ours, formatted, floor = side_by_side(
        repeats, [*many, "--format", "csv"], many, [sys.executable, "-c", "import pandas, openpyxl"]
    )
    ratio = ours.seconds / floor.seconds
    yield (
        "7,000 areas, CSV to CSV",
        f"{ratio:.1f} times importing pandas and openpyxl ({ours}; {floor})",
        "3 times",
        ratio <= 3,
    )
    ratio = formatted.seconds / floor.seconds
    yield (
        "7,000 areas, to workbook and PDF",
        f"{ratio:.1f} times importing pandas and openpyxl ({formatted}; {floor})",
        "25 times; 600 MB",
        ratio <= 25 and formatted.megabytes <= 600,
    )


def example(folder: Path, repeats: int) -> Iterator[Line]:
    runs = [
        [*REPORTER, "run", HERE.parent / "input_templates" / f"{name}.xlsx", "-o", folder]
        for name in EXAMPLES
    ]
    floor, *costs = side_by_side(repeats, IMPORTS, *runs)
    for name, cost in zip(EXAMPLES, costs):
        ratio = cost.seconds / floor.seconds
        yield (
            f"`{name}`, to workbook and PDF",
            f"{ratio:.1f} times importing pandas, openpyxl and weasyprint ({cost}; {floor})",
            "2.5 times",
            ratio <= 2.5,
        )


def main() -> int:
    suites = {"register": register, "areas": areas, "example": example}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suites", nargs="*", help=", ".join(suites))
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()
    compileall.compile_dir(HERE.parent / "reporter", quiet=1)  # as installing does
    print("| work | measured | target | met |\n|---|---|---|---|")
    missed = False
    with tempfile.TemporaryDirectory() as folder:
        for name in arguments.suites or suites:
            for work, measured, target, met in suites[name](Path(folder), arguments.repeats):
                print(f"| {work} | {measured} | {target} | {'yes' if met else 'no'} |", flush=True)
                missed |= not met
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
