"""Runs synth, Storm and PAYNT one after the other on each instance, and writes a table and a cactus plot."""

import argparse
import statistics
import sys
from pathlib import Path

import instances
from matplotlib.figure import Figure
from measure import SYNTH, machine, settled, table, typical

HERE = Path(__file__).parent
TOOLS = ("synth decide", "Storm", "synth solve --pure", "PAYNT")


def command(tool, instance, peer_python):
    if tool.startswith("synth"):
        return [*SYNTH, *tool.split()[1:], *instance.arguments(), "--json"]
    return [peer_python, HERE / f"drive_{tool.lower()}.py", instance.path, instance.constants, instance.formula]


def cell(run):
    outcome = run.answer["verdict"] if settled(run) else "no answer"
    if run.answer.get("memory"):
        outcome = f"{run.answer['memory']} node{'s' * (run.answer['memory'] > 1)}"
    return f"{outcome}, {run.seconds:.2f} s, {run.megabytes:.0f} MB"


def summary(results):
    lines = [f"- {tool}: settles {sum(settled(row[tool]) for row in results)} of {len(results)}." for tool in TOOLS]
    winnable = [row for row in results if row["synth decide"].answer.get("verdict") != "losing"]
    minima = sum(bool(row["synth solve --pure"].answer.get("minimal")) for row in winnable)
    lines.append(f"- synth proves the minimum on {minima} of the {len(winnable)} instances that are not known to lose.")
    if won := [row for row in results if settled(row["Storm"])]:
        ours, theirs = (sum(row[tool].seconds for row in won) for tool in TOOLS[:2])
        times = f"{ours:.1f} s against {theirs:.1f} s"
        lines.append(f"- On the {len(won)} that Storm wins: {times}, {theirs / ours:.1f} times faster.")
    if found := [row for row in results if settled(row["PAYNT"])]:
        ratio = statistics.geometric_mean(row["PAYNT"].seconds / row["synth solve --pure"].seconds for row in found)
        lines.append(f"- On the {len(found)} that PAYNT solves: {ratio:.1f} times faster in the geometric mean.")
    return "\n".join(lines) + "\n"


def cactus(results, seconds, path):
    figure = Figure(figsize=(7, 4), layout="constrained")
    axes = figure.subplots()
    for tool, marker in zip(TOOLS, "osD^", strict=True):
        times = sorted(row[tool].seconds for row in results if settled(row[tool]))
        axes.plot(range(1, len(times) + 1), times, marker=marker, markersize=4, label=tool)
    axes.set(xlabel="instances settled", ylabel="seconds, whole process", yscale="log", ylim=(0.05, seconds))
    axes.grid(alpha=0.3)
    axes.legend(frameon=False)
    figure.savefig(path, dpi=110)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--corpus", help="a folder with prism/; without it, generated families are used")
    parser.add_argument("--peer-python", default=sys.executable, help="an interpreter that has paynt and stormpy")
    parser.add_argument("--seconds", type=float, default=30)
    parser.add_argument("--match", default="", help="only instances whose name contains this")
    parser.add_argument("--out", type=Path, default=Path("build/benchmarks"))
    options = parser.parse_args()
    options.out.mkdir(parents=True, exist_ok=True)
    chosen = instances.from_corpus(options.corpus) if options.corpus else instances.generated(options.out)
    results, rows = [], []
    for instance in (each for each in chosen if options.match in each.name):
        results.append({tool: typical(command(tool, instance, options.peer_python), options.seconds) for tool in TOOLS})
        rows.append([instance.name, *map(cell, results[-1].values())])
        print(" | ".join(rows[-1]), file=sys.stderr, flush=True)
        if {run.answer.get("verdict") for run in results[-1].values()} >= {"winning", "losing"}:
            sys.exit(f"the tools disagree on {instance.name}")
    report = f"{machine()}; {options.seconds:g} s each.\n\n{summary(results)}\n{table(['instance', *TOOLS], rows)}"
    (options.out / "peers.md").write_text(report)
    cactus(results, options.seconds, options.out / "cactus.png")
    print(report)


if __name__ == "__main__":
    main()
