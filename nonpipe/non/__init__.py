"""Networks of networks (NoN) and their collective influencers, for any undirected graph."""

from nonpipe.non.activation import states
from nonpipe.non.generators import erdos_renyi, scale_free
from nonpipe.non.influence import Ranking, rank
from nonpipe.non.lesions import damage
from nonpipe.non.network import Network
from nonpipe.non.passing import Messages, messages
from nonpipe.non.percolation import giant_curve, q_rand
from nonpipe.non.refinement import refine
from nonpipe.non.spectrum import cost, largest_eigenvalue

__all__ = [
    "Messages",
    "Network",
    "Ranking",
    "cost",
    "damage",
    "erdos_renyi",
    "giant_curve",
    "largest_eigenvalue",
    "messages",
    "q_rand",
    "rank",
    "refine",
    "scale_free",
    "states",
]
