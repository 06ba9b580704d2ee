"""Negative rules of a few plain forms, counted on all facts, so that they are found however often they are broken.

The search finds such rules where the graph is clean. Only those that something breaks are kept here.
"""
