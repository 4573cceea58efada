"""Maximum-entropy couplings: the direct interactions behind the phase correlation."""

THREADS = 2  # that the sampler can use; fixed, so that a result does not depend on the cores
