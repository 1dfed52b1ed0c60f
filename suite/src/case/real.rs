//! The two precisions in which a map can do its arithmetic.

use nalgebra::RealField;

pub(crate) trait Real: RealField + Copy + Into<f64> {
    const SINGLE: bool;

    /// The nearest value to `x`.
    fn of(x: f64) -> Self;
}

impl Real for f32 {
    const SINGLE: bool = true;

    fn of(x: f64) -> Self {
        x as f32
    }
}

impl Real for f64 {
    const SINGLE: bool = false;

    fn of(x: f64) -> Self {
        x
    }
}
