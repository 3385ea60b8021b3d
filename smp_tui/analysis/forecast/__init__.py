"""Forecasts: a model, and each running case's steps, age and silence → when it will finish.

A case's *silence* is the time since its last event. A *pool* is the states whose waits stand for
a case's own. Its time left is one of the pool's waits, less the silence, and then all that follows.
"""
