"""Time to a proved optimum on the NP-hard families: native against Fast Downward and SymK.

Every time is that of a whole `andor solve` process. A planner is credited with the faster of the
two encodings, and drops an encoding after its first time-out or memory-out in a series.
"""

import argparse
import json
import math
import subprocess
import time
from pathlib import Path
from tempfile import TemporaryDirectory

from and_or.domains import example
from and_or.translators import save
from measure import ANDOR, header, row

SIZES = {
    "set-cover": [10, 20, 30, 40, 60, 80, 120, 160, 240],
    "scarce-parts": [5, 10, 15, 20, 30, 40, 60, 80, 100],
}
PEERS = "fast-downward-opt", "symk-opt"


def prove(path, timeout, *options):
    """The seconds and the optimum; infinity and None without a proof."""
    start = time.perf_counter()
    command = [ANDOR, "solve", path, "--json", "--timeout", str(timeout), *options]
    result = json.loads(subprocess.run(command, capture_output=True).stdout)
    assert result["status"] in ("optimal", "solved", "timeout", "out-of-memory"), result
    if result["status"] != "optimal":
        return math.inf, None
    return time.perf_counter() - start, result["cost"]


def series(family, seed, timeout, path, peers):
    """Print a row for each size, and return the number of losses to a peer that took over 1 s."""
    running = {peer: ["depth-first", "any-order"] for peer in peers}
    losses = 0
    for size in SIZES[family]:
        save(example(family, size=size, seed=seed), path)
        ours, cost = prove(path, timeout)
        best = dict.fromkeys(peers, math.inf)
        for peer, encodings in running.items():
            for encoding in encodings.copy():
                seconds, theirs = prove(path, timeout, "--planner", peer, "--encoding", encoding)
                assert None in (cost, theirs) or cost == theirs, (family, size, peer, cost, theirs)
                best[peer] = min(best[peer], seconds)
                if theirs is None:
                    encodings.remove(encoding)
        losses += sum(1 < seconds <= ours and seconds < math.inf for seconds in best.values())
        cells = [f"{s:.2f} s ({s / ours:.1f}x)" if s < math.inf else "-" for s in best.values()]
        row(family, seed, size, cost, f"{ours:.2f} s" if ours < math.inf else "-", *cells)
    return losses


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--timeout", type=float, default=20)
    parser.add_argument("--seeds", type=int, nargs="+", default=[0])
    parser.add_argument("--alone", action="store_true", help="run no peers")
    args = parser.parse_args()
    peers = () if args.alone else PEERS
    header("family", "seed", "size", "optimum", "native", *peers)
    with TemporaryDirectory() as name:
        path = Path(name, "graph.json")
        losses = sum(
            series(f, seed, args.timeout, path, peers) for f in SIZES for seed in args.seeds
        )
    print(f"\n-: no proof in {args.timeout:g} s. Losses to a peer that took over 1 s: {losses}.")
