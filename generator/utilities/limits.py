"""Every limit on what a user may ask for. Past one, we refuse at once."""

TARGET_LENGTH = 10_000  # characters
NESTING = 50  # levels of brackets, calls, signs and powers
TREE_SIZE = 20_000  # numbers, names and operations, once definitions are written out
TREE_DEPTH = 100  # operations within one another, in a definition that is written out
EXPONENT = 200  # size of a numeric exponent
DEGREE = 1_000  # power of one quantity, once products are multiplied out
NUMBER_BITS = 1_024  # numerator or denominator of a constant: about 1e308
MOMENT_ORDER = 100  # total order of a moment or cumulant
ORDER = 30  # order of a series estimator
SAMPLES = 50  # independent samples
SPEC_BYTES = 1_000_000
MODULE_BYTES = 100_000_000  # a generated module that is read back
FAMILY_SIZE = 2_000  # formulas behind one generated function
NATIVE_SUMS = 5_000  # moments of one sample, in C
SQL_MOMENT_ORDER = 40  # total order of a moment, in SQL
WORKERS = 1_024  # threads of one native call
SPARE_GROUPS = 2**20  # group numbers, where there are fewer rows than that
# Past these, a build would take too long, and numpy does that part of the work.
BUILT_SUMS = 1_000  # moments of one sample
BUILT_TERMS = 2_000  # in a formula
BUILT_CHARACTERS = 200_000  # in a header
COST = 100_000_000  # steps of one derivation; `max_cost` raises it
BYTES_PER_STEP = 12  # of memory that a derivation may hold, for each step of its limit
STUDY_SIZE = 1_000_000  # rows of one simulated sample
STUDY_ROWS = 10**11  # rows that a study evaluates, counting those of every resample
