"""The thresholds of the score of an exit or a join. Scores are natural logs of likelihood ratios."""

# The best way on is taken if it leads every other by this much.
MARGIN = 4.0
# With this lead by the fragments of unique edges, those of repeats are not looked at.
CLEAR_MARGIN = 10.0
# Evidence is worth no more than this, for the model itself fails now and then.
MAX_TRUST = 12.0

# Two walks that find each other share most of their evidence, so the second adds only this much.
AGREEMENT_SCORE = 1.5
# In a diploid it costs no more than this that they part.
PARTING_COST = 1.0

# Fragments

# What a fragment from unique sequence is worth: minus the log of the share that stray to another exit.
FRAGMENT_SCORE = 4.5
# Among many fragments, this share is taken to have strayed.
STRAY_SHARE = 0.2
# What a fragment takes off the deficit of a stretch that should have more.
STRAY_SCORE = 3.0
# Only this share of the expected fragments is insisted on, and a true exit often lacks the second number by chance.
REQUIRED_SHARE, CHANCE_DEFICIT = 0.9, 2.0
# The number of fragments varies beyond chance by at least this share of its square.
MIN_FRAGMENT_DISPERSION = 0.02
# The mean of many inserts is off by about this share of a deviation, since their distribution is not quite normal.
INSERT_BIAS = 0.1
# The relative density of a pair that fits nowhere, as a chimera does.
CHIMERA_DENSITY = 0.02
# An exit thinner than the walk expects fewer fragments, but no less than this share of them.
MIN_EXPECTED_SHARE = 0.5
# A repeat with more distinct fragments than this has too many copies to lack any, and is not searched.
MAX_REPEAT_ITEMS = 600
# The evidence comes from at most so many of a walk's last edges.
MAX_SOURCES = 512
# From this mean insert on, a library's deficit is counted apart.
MIN_LONG_INSERT = 1000
# Reads with no more k-mers than this are seldom placed, so none are expected.
MIN_READ_KMERS = 5
# Libraries whose reads and inserts are within about this factor in length are expected together.
LIKE_LIBRARY_RATIO = 1.25

# Long reads

# What a long read is worth, and the share that take the wrong exit by their errors.
LONG_READ_SCORE, LONG_STRAY_SHARE = 3.4, 0.25

# Depth and copies

# Depth that speaks against an exit counts only beyond the first cost, and up to the second.
CHANCE_DEPTH_COST, MAX_DEPTH_COST = 1.5, 8.0
# An edge that costs this much for being too deep is another molecule's, through which the walk's own may run.
FOREIGN_DEPTH_COST = 5.0
# Along a genome, GC varies by about so many points. All the dispersion of a library may be its bias against that, which
# changes a depth by up to the second number in its log.
GC_SPREAD, MAX_GC_BIAS = 6.0, 0.5
# Two levels within this log of each other are those of one molecule.
MAX_LEVEL_SPREAD = 0.3
# The level of its molecule counts for so many k-mers beside a walk's own anchors.
LEVEL_KMERS = 1000
# Fewer reads than this on an edge say too little of how the samples share it.
MIN_PROFILE_READS = 12
# Plasmids that are as deep as their chromosome have about this length. A shorter loop is likelier to lie between two
# copies of a repeat, by at most the second number, so that depth can still outweigh it.
TYPICAL_CIRCLE_BASES, MAX_CIRCLE_COST = 80_000, 5.0
# The true way on may be missing from the graph. That costs more the deeper the molecule is.
MIN_MISSING_COST, MISSING_COST_PER_DEPTH = 1.5, 0.7

# Exits that come to the same

# Two exits are alleles if each has so many fragments from sequence that is unique at these log odds.
MIN_ALLELE_FRAGMENTS, MIN_ALLELE_TRUST = 2, 4.0
# In bases: an allele that does not meet the other again is no longer than this, and two ways rejoin within the second.
MAX_ALLELE_BASES, MAX_REJOIN_BASES = 1000, 5000
# In a repeat family an edge adds only a few bases, so it takes this many to see past a variant.
LOOK_AHEAD = 64
# These bound the work: the exits of one edge, the edges of a tangle that is searched, and the turns of a loop.
MAX_EXITS, MAX_TANGLE_EDGES, MAX_TURNS = 16, 128, 64

# Joins across gaps

# An end from which the graph goes on is unlikely to lie at a gap. Each costs a join this much.
OPEN_END_COST = 2.6
