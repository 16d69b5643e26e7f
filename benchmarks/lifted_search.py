"""The native solver and lama-first on problems that are hard to ground, as `downward.py` runs them.

The lifted searches were developed on the first of each family's two sizes.
"""

import sys
import tempfile
from pathlib import Path

from downward import main

sys.path.append(str(Path(__file__).parents[1] / "tests/support"))
from hard_to_ground import blocks, logistics, reactions, snacks, visits

SIZES = {
    blocks: (2000, 5000),
    logistics: (1500, 2500),
    visits: (8, 14),
    snacks: (8, 20),
    reactions: (600, 3000),
}

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        folder, lines = Path(name), ["domain\tproblem"]
        for family, sizes in SIZES.items():
            for size in sizes:
                files = f"{family.__name__}-{size}.domain", f"{family.__name__}-{size}"
                for file, text in zip(files, family(size), strict=True):
                    (folder / file).write_text(text)
                lines.append("\t".join(files))
        (folder / "list.tsv").write_text("\n".join(lines))
        main(folder / "list.tsv", optimal=False, jobs=1, only="".join(sys.argv[1:]))
