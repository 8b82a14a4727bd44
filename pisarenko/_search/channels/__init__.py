"""The search of several channels that share their tones.

The search of one record describes each of their principal components, and the clearest description
of each tone is fitted to all the channels at once. Only what no one component can show is decided
here: tones too faint for any, and modes that only their shapes tell apart.
"""
