//! Vector extrapolation for slow fixed-point loops.
