"""Ordinary quantiles and mid-quantiles of a frequency table, and intervals by group.

Rutherford and Geiger (1910) counted the alpha particles from polonium in each of 2,608 intervals
of 7.5 seconds. Beall (1942) counted insects on sprayed plots; R has these as `InsectSprays`.
"""

import midquantile as mq

intervals = [57, 203, 383, 525, 532, 408, 273, 139, 45, 27, 10, 4, 0, 1, 1]
particles = mq.Tally(range(15), counts=intervals)
p = [0.25, 0.4, 0.5, 0.6, 0.75]

ordinary = mq.quantile(particles, p, method="linear")
mid = mq.quantile_ci(particles, p, support="counts")

print(f"Alpha particles in {particles.n:,} intervals (Rutherford and Geiger, 1910)")
print("   p  ordinary  mid-quantile    95% interval")
for row in zip(p, ordinary, mid.estimate, mid.low, mid.high, strict=True):
    print("{:4.2f}  {:8.0f}  {:12.3f}  {:.3f} to {:.3f}".format(*row))

sprays = {
    "A": [10, 7, 20, 14, 14, 12, 10, 23, 17, 20, 14, 13],
    "C": [0, 1, 7, 2, 3, 1, 2, 1, 3, 0, 1, 4],
    "D": [3, 5, 12, 6, 4, 3, 5, 5, 5, 5, 2, 4],
}
insects = [count for plots in sprays.values() for count in plots]
spray = [name for name, plots in sprays.items() for _ in plots]

print("\nInsects on plots treated with three sprays (Beall, 1942)")
print(mq.quantile_ci(insects, 0.5, by={"spray": spray}, support="counts"))
