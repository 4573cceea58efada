"""The simulated studies of the validation.

The methods were developed on seeds below 1000. All higher seeds serve the published figures alone.
The route of each subject was developed on `HARSH` only, and the group network on every design.
"""

from nonpipe.simulate import Design

HARSH = Design.harsh()
HELD_OUT = {
    "blocks": Design.harsh(
        t_r=2, period=16, duration=4, roughness=0.18, displacement=1.5, global_noise=0.35, seed=1001
    ),
    "fast": Design.harsh(
        t_r=1, period=14, voxel_size=2.5, noise=1.6, smooth_noise=0.35, even_part=0.4, seed=1002
    ),
}
# Planted in a real run, with its task response taken out. The run is long enough for 20 trials.
REAL_NOISE = Design.harsh(t_r=2, period=14, trials=20, amplitude=1.5, seed=1003)
