"""Runs the benchmarks: `python -m benchmarks [TOPIC...] [--scale S]`."""

import argparse
import importlib
import os
import platform

from benchmarks.harness import Result
from tasks.runtime.environment import keep_private

TOPICS = (
    "rate_risk",
    "callables",
    "earnings",
    "screen",
    "ingest",
    "optimisation",
    "pension",
    "nightly",
    "disk",
)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks")
    parser.add_argument("topics", nargs="*", metavar="TOPIC", help=", ".join(TOPICS))
    parser.add_argument("--scale", type=float, default=1.0, help="share of the full data size")
    arguments = parser.parse_args()
    if unknown := set(arguments.topics) - set(TOPICS):
        parser.error(f"no benchmark named {unknown.pop()}; choose from {', '.join(TOPICS)}")
    keep_private()  # The environment that every command runs in.
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}")
    for topic in arguments.topics or TOPICS:
        print(f"\n{topic}", flush=True)
        for result in importlib.import_module(f"benchmarks.{topic}").measure(arguments.scale):
            print(f"  {result.name:<68}{result.value:>10,.2f} {result.unit:<6}{_verdict(result)}")


def _verdict(result: Result) -> str:
    if result.at_most is None and result.at_least is None:
        return ""
    target = f"<= {result.at_most:g}" if result.at_least is None else f">= {result.at_least:g}"
    return f"  target {target}: {'met' if result.met else 'MISSED'}"


if __name__ == "__main__":
    main()
