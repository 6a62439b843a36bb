"""Draw the manual's pictures: ``python docs/make_images.py``.

A picture that follows a code block, or its output, is the figure which that block draws.
"""

import io
import re
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.figure import Figure
from PIL import Image
from scipy import stats

import midquantile as mq

DOCS = Path(__file__).parent
BLUE, VERMILION = "#0072B2", "#D55E00"
BLOCK = re.compile(
    r"```python\n(.*?)```\n(?:\n```text\n.*?```\n)?(?:\n!\[[^\]]*\]\((images/[\w-]+\.png)\))?",
    re.DOTALL,
)


def save(figure: Figure, name: str) -> None:
    """A palette of 64 colours makes the file about a quarter of the size."""
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=100)
    image = Image.open(buffer).convert("RGB").quantize(64, Image.Quantize.MAXCOVERAGE, kmeans=1)
    image.save(DOCS / name, optimize=True)
    plt.close(figure)


def why_mid_quantiles() -> Figure:
    figure, (left, right) = plt.subplots(1, 2, figsize=(9, 3.3), layout="constrained")

    ratings = np.arange(1, 6)
    products = {"A": [12, 14, 22, 42, 10], "B": [1, 2, 5, 44, 48]}
    for shift, colour, (name, counts) in zip(
        (-0.2, 0.2), ("#999999", "#222222"), products.items(), strict=True
    ):
        tally = mq.Tally(ratings, counts)
        ordinary, mid = (mq.median(tally, method=method) for method in ("linear", "mid"))
        label = f"{name}: median {ordinary:g}, mid-median {mid:.2f}"
        left.bar(ratings + shift, counts, 0.38, color=colour, label=label)
    left.set(xlabel="stars", ylabel="reviews", ylim=(0, 66))
    left.set_title("Different ratings, the same median", loc="left")
    left.legend(frameon=False, loc="upper left")

    rng, means = np.random.default_rng(1), np.linspace(1, 4, 150)
    samples = stats.poisson(means[:, None]).rvs((len(means), 2000), random_state=rng)
    right.plot(means, np.median(samples, axis=1), ".", color=VERMILION, ms=4)
    right.plot(means, mq.median(samples, axis=1), ".", color=BLUE, ms=4)
    right.annotate("ordinary median:\nstuck, then jumps", (2.75, 1.55), color=VERMILION)
    right.annotate("mid-median:\nfollows the change", (1.0, 2.35), color=BLUE)
    right.set(xlabel="true rate of events", ylabel="median of 2,000 counts", yticks=[1, 2, 3, 4])
    right.set_title("Counts whose rate rises steadily", loc="left")
    return figure


def main() -> None:
    plt.switch_backend("agg")
    plt.rcParams.update(
        {"figure.figsize": (6, 3.5), "axes.spines.top": False, "axes.spines.right": False}
    )
    save(why_mid_quantiles(), "images/mid-quantile.png")
    for page in ("tutorial.md", "modelling.md", "drawing.md", "experiments.md"):
        namespace: dict[str, object] = {}
        for code, picture in BLOCK.findall((DOCS / page).read_text()):
            exec(code, namespace)
            if picture:
                save(plt.gcf(), picture)


if __name__ == "__main__":
    main()
