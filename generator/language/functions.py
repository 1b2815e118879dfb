"""The functions of the target language, with the arguments that each takes."""

LOGARITHMS = {"log2": 2, "log10": 10}  # with their bases
ELEMENTARY = frozenset(
    "sqrt exp log sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh".split()
) | set(LOGARITHMS)
NOT_SMOOTH = frozenset(["abs", "min", "max"])

ALIASES = {"arc" + name[1:]: name for name in ELEMENTARY if name.startswith("a")}

# "e" is an expression; "Er" is expressions with their orders, as two single values or
# two lists; "p" is a list of orders, "r" one order, and "L" a list of expressions.
REGRESSIONS = {"rsquared": "eL", "coef": "eLe", "partial_corr": "eeL"}
_LATER_MOMENTS = REGRESSIONS | {
    "cronbach": "L",
    "factorial_moment": "er",
    "factorial_cumulant": "er",
}
MOMENTS = {
    "mean": "e",
    "moment": "Er",
    "central": "Er",
    "cumulant": "Er",
    "central_product": "ep",
    "cumulant_product": "ep",
    "var": "e",
    "sd": "e",
    "cv": "e",
    "skewness": "e",
    "kurtosis": "e",
    "cov": "ee",
    "corr": "ee",
} | _LATER_MOMENTS
POLYNOMIAL_MOMENTS = MOMENTS.keys() - {
    *"sd cv skewness kurtosis corr cronbach".split(),
    *REGRESSIONS,
}
SAMPLING = {
    "sampling_mean": "e",
    "sampling_var": "e",
    "sampling_cov": "ee",
    "sampling_central": "Er",
    "sampling_cumulant": "Er",
}

FUNCTIONS = frozenset(
    [*ELEMENTARY, *NOT_SMOOTH, *ALIASES, *MOMENTS, *SAMPLING, "estimate", "coefficient"]
) | {"total"}
KEYWORDS = frozenset(["and", "or", "not"])

# Columns that are printed in backticks. Release 0.1 read them no other way.
QUOTED = (FUNCTIONS - {*LOGARITHMS, *_LATER_MOMENTS, "total"}) | KEYWORDS | {"n", "N"}

# What people write from habit, and what they mean.
FOREIGN = {
    "std": "sd",
    "stdev": "sd",
    "variance": "var",
    "skew": "skewness",
    "kurt": "kurtosis",
    "ln": "log",
    "avg": "mean",
    "average": "mean",
    "e": "mean",
    "sum": "total",
    "r2": "rsquared",
    "alpha": "cronbach",
    "pcor": "partial_corr",
}
NOT_OF_MEANS = frozenset("median quantile percentile mode mad iqr range rank".split())
