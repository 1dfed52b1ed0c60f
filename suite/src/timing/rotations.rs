//! A cheap map on which an accelerator always has its whole work to do.

use std::f64::consts::PI;

use nalgebra::{ComplexField, convert};

use crate::random::Random;

/// Turns each pair of entries through an angle of its own. The fixed point is zero.
///
/// The eigenvalues fill the unit circle but for a gap around 1. So the differences are far from
/// dependent even in single precision, and no cycle ends early. The plain iteration gains nothing
/// and a cycle of order 20 gains two digits, so the safeguard finds no fault. The iterate shrinks
/// with its residual, so there is no rounding floor: set the tolerance to zero.
pub struct Rotations<T> {
    cosines_and_sines: Vec<[T; 2]>,
}

impl<T: ComplexField + Copy> Rotations<T> {
    /// Cycles from the start after which to begin again, well before single precision
    /// would underflow.
    pub const CYCLES: usize = 6;

    /// The map for vectors of an even `length`.
    pub fn new(length: usize) -> Self {
        const GAP: f64 = 0.5;
        // Few enough to stay in cache, and far more than any order.
        let angles = (length / 2).min(250);
        let turn = |i: usize| {
            let angle = GAP + (PI - GAP) * (i as f64 + 0.5) / angles as f64;
            [angle.cos(), angle.sin()].map(convert)
        };
        Self { cosines_and_sines: (0..angles).map(turn).collect() }
    }

    /// Writes the start, which is the same every time.
    pub fn start(&self, x: &mut [T]) {
        let mut random = Random::new(0);
        x.fill_with(|| convert(random.uniform() - 0.5));
    }

    /// x ← f(x).
    pub fn apply(&self, x: &mut [T]) {
        for pairs in x.as_chunks_mut::<2>().0.chunks_mut(self.cosines_and_sines.len()) {
            for ([a, b], &[cosine, sine]) in pairs.iter_mut().zip(&self.cosines_and_sines) {
                (*a, *b) = (cosine * *a - sine * *b, sine * *a + cosine * *b);
            }
        }
    }
}
