"""Follow G and λ through the transitions of a one-to-one Erdős–Rényi 2-NoN with k_in = 4.

python benchmarks/theory_transition.py [--module-size 1000000]
"""

import argparse

import numpy as np

from nonpipe.non import cost, erdos_renyi, giant_curve, largest_eigenvalue


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--module-size", type=int, default=1_000_000)
    size = parser.parse_args().module_size
    network = erdos_renyi(size, 4, n_modules=2, k_out="one-to-one")
    order = np.random.default_rng(1).permutation(size)
    curves = {model: giant_curve(network, order, model) for model in ("robust", "catastrophic")}
    for model, curve in curves.items():
        falls = -np.diff(curve)
        print(f"{model}: one input takes at most {falls.max():.4f}, at q = {falls.argmax() / size}")
    for q in (0.85, 0.86, 0.87, 0.875, 0.88, 0.89):
        removed = order[: round(q * size)]
        print(
            f"q {q:.3f}   G {curves['robust'][len(removed)]:.4f}   "
            f"λ {largest_eigenvalue(network, removed):.4f}   λ_40 {cost(network, removed, 40):.4f}",
            flush=True,
        )


if __name__ == "__main__":
    main()
