"""The functions of the target language, with the arguments that each takes."""

ELEMENTARY = frozenset(
    "sqrt exp log sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh".split()
)
NOT_SMOOTH = frozenset(["abs", "min", "max"])

ALIASES = {"arc" + name[1:]: name for name in ELEMENTARY if name.startswith("a")}

# "e" is an expression; "Er" is expressions with their orders, as two single values or
# two lists; "p" is a list of orders.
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
)
KEYWORDS = frozenset(["and", "or", "not"])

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
}
NOT_OF_MEANS = frozenset("median quantile percentile mode mad iqr range rank".split())
