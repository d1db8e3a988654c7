"""The names under which results are stored and shown. Imports stay light."""

ALGORITHMS = {
    "greedy": "Greedy",
    "de_bruijn": "DeBruijn",
    "simple_bridging": "SimpleBridging",
    "multi_bridging": "MultiBridging",
}
BOUNDS = {"lander_waterman": "Lander-Waterman bound", "bridging_bound": "Bridging bound"}
PLOT = "feasibility.svg"
