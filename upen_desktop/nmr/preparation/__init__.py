"""From raw signal to real data: phase, modulus, noise, and sums of measurements."""
