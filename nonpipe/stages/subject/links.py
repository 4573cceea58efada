"""Make links of the strongest couplings."""

from nonpipe.brain.couplings.model import Couplings
from nonpipe.brain.links import Links, choose_links
from nonpipe.config.settings import NetworkSettings
from nonpipe.stages.subject.modules import Nodes


def run(nodes: Nodes, couplings: Couplings, settings: NetworkSettings) -> Links:
    return choose_links(couplings, nodes.modules, settings.k_in, settings.k_out)
