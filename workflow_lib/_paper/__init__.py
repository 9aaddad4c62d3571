"""The paper's benchmarks, analyses and claims. `scentropy score` imports none of it."""
