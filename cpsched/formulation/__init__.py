"""The one description of the rules that every solver reads.

Plugins write to a `Formulation` (`builder`, `moves`). `compiler` turns that into a `Network`: a graph of moves
for each train, and the resources that moves hold. A `Schedule` is a path through each graph.
"""
