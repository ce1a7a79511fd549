"""Loop-flow limits for remedial action optimisers.

The public modules are `api`, `contract` and `testing`. Hosts reach `plugin` through its entry point.
"""
