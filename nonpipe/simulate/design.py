"""What a simulated study looks like."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

TASK = "simulated"  # so that the name of every output says it
SPACE = "MNI152NLin2009cAsym"
REST = 6.0  # seconds before the first trial and after the last
_HARSH: dict[str, Any] = {
    "module_jitter": 1.0,
    "shared_part": 0.8,
    "touching": True,
    "roughness": 0.12,
    "displacement": 1.0,
    "edge_amplitude": 0.6,
    "amplitude_spread": 0.2,
    "even_part": 0.2,
    "smooth_noise": 0.25,
    "global_noise": 0.2,
}


@dataclass(frozen=True)
class Design:
    """What to simulate. The timing is the paper's; times are in seconds and lengths in mm.

    Attributes
    ----------
    module_scale, zone_scale : a module's radius against its usual one, and a zone's against that
    amplitude : the response's height, in % of the signal
    noise : its deviation in a voxel of 3 mm, in %; smaller voxels get more, as in a scanner
    module_lag : how much later each module usually responds than the one behind it
    shared_part : the part of the variance of the module's jitter that is shared, where any is
    coupling : "zones" shares delay between connector zones, "even" between whole modules,
        and "none" not at all
    condition_delays : one for each condition; it delays the first module in that condition
    touching : whether the parietal module lies against the visual one
    roughness : how far a module's border strays from a sphere, as a share of its radius
    displacement : deviation of a module's centre between subjects; their borders then differ too
    edge_amplitude : the response at a module's border, against that at its centre
    amplitude_spread : deviation of the response from place to place, as a share of it
    even_part : the part of the jitter's variance that all modules share as wholes, zones or not
    smooth_noise : deviation of a noise that is smooth in space and time, in %
    global_noise : likewise of one signal for the whole brain, whose gain varies smoothly
    events : onset, duration and type of each, in place of `trials` periodic ones. Those that start
        within one `period` share their delay, and `amplitude` is the peak of their summed response.
    trial_types : those of the events that evoke a response; by default all
    volumes : the length of the run; by default it ends a little after the last response
    surface : the format of a study on fsaverage5, in place of volumes. In CIFTI it has a subcortex
        of two thalami, which do not respond. `voxel_size` then sets only the noise and the radius.
    """

    subjects: int = 8
    trials: int = 40
    voxel_size: float = 3.0
    seed: int = 0
    t_r: float = 1.5
    period: float = 12.0
    duration: float = 0.2
    module_scale: float = 1.0
    zone_scale: float = 0.58
    amplitude: float = 1.0
    noise: float = 1.3
    module_lag: float = 0.1
    module_jitter: float = 1.4
    local_jitter: float = 0.3
    shared_part: float = 0.97
    coupling: Literal["zones", "even", "none"] = "zones"
    condition_delays: tuple[float, ...] = (0.0,)
    touching: bool = False
    roughness: float = 0.0
    displacement: float = 0.0
    edge_amplitude: float = 1.0
    amplitude_spread: float = 0.0
    even_part: float = 0.0
    smooth_noise: float = 0.0
    global_noise: float = 0.0
    events: tuple[tuple[float, float, str], ...] = ()
    trial_types: tuple[str, ...] = ()
    volumes: int = 0
    surface: Literal["gifti", "cifti"] | None = None

    @classmethod
    def harsh(cls, **changes: Any) -> "Design":
        """A study with the faults of real data, and a weaker effect than the demo's."""
        return cls(**_HARSH | changes)

    @property
    def module_radius(self) -> float:
        """Grows with the voxels, so that a module has 400 to 650 of them at 4 to 2 mm."""
        return self.module_scale * 3.6 * (1 + min(self.voxel_size, 5))

    @property
    def zone_radius(self) -> float:
        return self.zone_scale * self.module_radius

    @property
    def onsets(self) -> np.ndarray:
        """Of the events that evoke a response, rising."""
        if self.events:
            return np.array([onset for onset, _, _ in self.responding])
        return REST + self.period * np.arange(self.trials)

    @property
    def responding(self) -> list[tuple[float, float, str]]:
        return sorted(e for e in self.events if not self.trial_types or e[2] in self.trial_types)

    @property
    def times(self) -> np.ndarray:
        if self.volumes:
            return self.t_r * np.arange(self.volumes)
        ends = (onset + duration for onset, duration, _ in self.events)
        return np.arange(0, max(ends, default=self.trials * self.period) + 2 * REST, self.t_r)

    @property
    def labels(self) -> list[str]:
        return [f"{number:02d}" for number in range(1, self.subjects + 1)]
