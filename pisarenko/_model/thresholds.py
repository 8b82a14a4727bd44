"""The few ratios, shares and widths by which every stage judges what it sees.

Tests against Gaussian noise come from the false-alarm rate in `penalties`. These stand in where no
such test can: real noise is never smooth, and a real tone never fits exactly.
"""

# Ratios of a power to a noise floor.

# 3 dB. The floor of real noise varies so much by itself, so a smaller change means nothing.
ROUGHNESS = 2.0
# 6 dB. A level is clearly over another, even if both are rough.
CLEARLY = 4.0
# 10 dB. One sample or one bin shows it, and not only the mean of many.
VISIBLE = 10.0
# 16 dB. No noise makes such a peak, however its level changes in time.
PROMINENT = 40.0

# Shares of a tone's power.

# −10 dB. A real tone leaves up to so much of itself, wherever it is fitted with a few rates.
MISFIT = 0.1
# −17 dB. A few modes explain a region if they leave at most so much, and its amplitude to 1 %.
BRIEF_MISFIT = 0.02
# −20 dB. What is fainter may be its skirt or its sidelobe, and hardly changes its figures.
NEGLIGIBLE = 0.01
# −40 dB. So deep, a spectrum shows the sound's own leakage and a codec's work more than the noise.
DEPTH = 1e-4

# What lasts under this share of the time is a moment, and what lasts longer is a sound of its own.
BRIEF = 0.1

# Widths in bins, which are cycles over the length of the record.

# From a line to the first null of a tapered spectrum. Two lines so far apart make two peaks.
LOBE_BINS = 2
# On each side of a peak, from which its floor is read. They fix that to about 15 %.
NEAR_BINS = 24
# In fewer real samples there is no room for those bins on both sides.
FEWEST_FOR_FLOOR = 4 * NEAR_BINS
# A modulation with up to so many periods in the record, and so sidebands so many bins apart,
# belongs to its tone. One that repeats exactly more often is listed as its sidebands.
SLOW_MODULATION = 12

# A description with at most so many tones is brief. With more, anything can be imitated.
MOST_BRIEF = 12
