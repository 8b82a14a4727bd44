"""Least squares for many tones that all last one short record, at a cost linear in their number.

The residual and the gradient are exact. Only the normal matrix leaves out what distant tones have
in common, which slows Gauss–Newton a little and does not move where it ends.

Time runs from about −½ to ½ over the record, so frequencies are in bins.
"""
