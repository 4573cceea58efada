"""The variants of the sweep, each of which changes one setting."""

from dataclasses import dataclass, replace

from nonpipe.config.settings import NetworkSettings, SweepSettings


@dataclass(frozen=True)
class Variant:
    """The `network` and the `radius` that apply where one `setting` has another `value`."""

    setting: str
    value: float
    network: NetworkSettings
    radius: int


def variants(sweep: SweepSettings, network: NetworkSettings, radius: int) -> list[Variant]:
    return [
        *(Variant("k_in", k, replace(network, k_in=k), radius) for k in sweep.k_in),
        *(Variant("k_out", k, replace(network, k_out=k), radius) for k in sweep.k_out),
        *(Variant("radius", other, network, other) for other in sweep.radius),
    ]
