"""Where the circuits of an engine run: the package's own simulator, Aer, a device or a sampler.

Each gives a `Source`. A source does not change once it is built, so copies of an engine share it.
"""
