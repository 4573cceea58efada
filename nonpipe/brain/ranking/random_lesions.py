"""Random lesions that are like a given one, as (lesions, nodes) booleans."""

import numpy as np

_PLACINGS = 4  # rotations of a shape at each place


def scattered(lesion: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
    """As many nodes, anywhere."""
    return rng.permuted(np.tile(lesion, (count, 1)), axis=1)


def balls(
    lesion: np.ndarray, positions: np.ndarray, count: int, rng: np.random.Generator
) -> np.ndarray:
    """As many nodes, which are the nearest to a random one."""
    centres = rng.choice(positions, count)
    # On a grid, many nodes are equally far from a centre.
    centres += rng.normal(scale=0.01, size=centres.shape)
    distances = (np.linalg.norm(positions - centre, axis=1) for centre in centres)
    return np.array([_nearest(own, lesion.sum()) for own in distances])


def like_in_shape(
    lesion: np.ndarray, positions: np.ndarray, count: int, rng: np.random.Generator
) -> np.ndarray:
    """As many nodes, nearest to the lesion's shape after it was turned and moved to a random node.

    The shape may leave the nodes. Of a few turns and a ball, the one counts whose radius of
    gyration is nearest to the lesion's.
    """
    from scipy.spatial import KDTree
    from scipy.spatial.transform import Rotation

    def gyration(nodes: np.ndarray) -> float:
        return float(np.sqrt(positions[nodes].var(axis=0).sum()))

    shape, drawn = positions[lesion], []
    middle = shape[np.linalg.norm(shape - shape.mean(axis=0), axis=1).argmin()]
    tree, wanted = KDTree(shape - middle), gyration(lesion)
    for centre in rng.choice(positions, count):
        turns = Rotation.from_quat(rng.normal(size=(_PLACINGS, 4))).as_matrix()
        moved = (positions - centre) @ turns
        distances = [np.linalg.norm(moved[0], axis=1), *tree.query(moved)[0]]
        candidates = (_nearest(own, len(shape)) for own in distances)
        drawn.append(min(candidates, key=lambda nodes: abs(gyration(nodes) - wanted)))
    return np.array(drawn)


def _nearest(distances: np.ndarray, count: int) -> np.ndarray:
    chosen = np.zeros(len(distances), dtype=bool)
    chosen[np.argsort(distances, kind="stable")[:count]] = True
    return chosen
