"""The one Bayesian filter behind the adapter, the tracker and the logs. docs/adapter.md has its equations.

Read ``model`` first. It joins ``fading`` and ``interference``, and ``link`` feeds it a UE's events.
"""
