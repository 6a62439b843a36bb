"""The values that options take, as types for annotations."""

from typing import Literal, TypeAlias

__all__ = [
    "Alternative",
    "Backend",
    "BinInterpolation",
    "ConditionalMethod",
    "DirectInterval",
    "Estimator",
    "Interval",
    "Kernel",
    "Method",
    "NanPolicy",
    "ResamplingInterval",
]

# fmt: off
Method: TypeAlias = Literal[
    "mid", "harrell_davis", "harrell-davis", "grouped", "interpolated_median",
    "inverted_cdf", "averaged_inverted_cdf", "closest_observation", "interpolated_inverted_cdf",
    "hazen", "weibull", "linear", "median_unbiased", "normal_unbiased",
    "r1", "r2", "r3", "r4", "r5", "r6", "r7", "r8", "r9",
    "lower", "higher", "nearest", "midpoint",
    "sas", "stata", "matlab", "spss", "minitab", "excel", "excel_inc", "excel_exc",
    "langford", "tukey", "casella_berger", "hogg_tanis", "johnson", "mendenhall_sincich",
    "rice_weibull", "rice_hazen", "walpole_myers",
]
# fmt: on
ConditionalMethod: TypeAlias = Literal["mid", "inverted_cdf"]
NanPolicy: TypeAlias = Literal["propagate", "omit", "raise"]
Alternative: TypeAlias = Literal["two-sided", "less", "greater"]
Backend: TypeAlias = Literal["pandas", "polars", "pyarrow"]
BinInterpolation: TypeAlias = Literal["linear", "log"]
Kernel: TypeAlias = Literal[
    "gaussian", "uniform", "triangular", "epanechnikov", "biweight", "triweight"
]
DirectInterval: TypeAlias = Literal[
    "auto", "score", "order_statistic", "nyblom", "normal", "kde", "jackknife", "woodruff"
]
ResamplingInterval: TypeAlias = Literal["percentile", "basic", "bc", "bca", "studentized"]
Interval: TypeAlias = Literal[DirectInterval, ResamplingInterval]
Estimator: TypeAlias = Literal["linear", "mle"]
