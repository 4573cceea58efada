"""Networks of networks (NoN) and their collective influencers, with no brain in sight."""

from nonpipe.non.influence import Ranking, rank
from nonpipe.non.network import Network
from nonpipe.non.percolation import giant_curve, q_rand

__all__ = ["Network", "Ranking", "giant_curve", "q_rand", "rank"]
