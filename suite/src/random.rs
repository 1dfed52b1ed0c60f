//! Seeded data for the problems.

use nalgebra::DMatrix;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

pub(crate) struct Random(ChaCha8Rng);

impl Random {
    pub fn new(seed: u64) -> Self {
        Self(ChaCha8Rng::seed_from_u64(seed))
    }

    /// Uniform on [0, 1).
    pub fn uniform(&mut self) -> f64 {
        self.0.random()
    }

    /// Standard normal, by Box and Muller's transform.
    pub fn normal(&mut self) -> f64 {
        let radius = (-2.0 * (1.0 - self.uniform()).ln()).sqrt();
        radius * (std::f64::consts::TAU * self.uniform()).cos()
    }

    /// Standard normal entries, with `correlation` between neighbouring columns.
    pub fn correlated(&mut self, rows: usize, columns: usize, correlation: f64) -> DMatrix<f64> {
        let fresh = (1.0 - correlation * correlation).sqrt();
        let mut a = DMatrix::from_fn(rows, columns, |_, _| self.normal());
        for j in 1..columns {
            let mixed = correlation * a.column(j - 1) + fresh * a.column(j);
            a.set_column(j, &mixed);
        }
        a
    }
}
