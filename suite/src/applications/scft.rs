//! Self-consistent field theory for the lamellae of a diblock copolymer, by simple mixing.
//!
//! The iterate is the field on each block, over half a period.

use std::f64::consts::PI;

use nalgebra::{DMatrix, DVector};

use super::field_sizes;
use crate::Problem;
use crate::line::tabulate;
use crate::linear::chain_modes;
use crate::problem::mean;

const N: usize = 16;
const SEGREGATION: f64 = 20.0;
const SHARE_OF_A: f64 = 0.45;
const HALF_PERIOD: f64 = 2.0;
const MIXING: f64 = 0.1;

pub(super) fn problem() -> Problem {
    let wave = |i: usize| 5.0 * (PI * (i as f64 + 0.5) / N as f64).cos();
    let x0 = [-1.0, 1.0].map(|sign| tabulate(N, |i| SEGREGATION / 2.0 + sign * wave(i))).concat();
    Problem::new("scft", x0, |x, next| {
        let (on_a, on_b) = x.split_at(N);
        let (a, b) = (Block::new(on_a, SHARE_OF_A), Block::new(on_b, 1.0 - SHARE_OF_A));
        let scale = N as f64 / a.joint.dot(&b.joint);
        let repulsion = [b.density(&a.joint), a.density(&b.joint)];
        let level = mean(x);
        for (at, next) in next.iter_mut().enumerate() {
            let (block, i) = (at / N, at % N);
            let pressure = (on_a[i] + on_b[i]) / 2.0 - level;
            *next = x[at] + MIXING * (SEGREGATION * scale * repulsion[block][i] + pressure - x[at]);
        }
    })
    .with_reference(field_sizes(N), &[13.915_695, 11.831_148], 1e-6)
}

/// The diffusion equation along one block, solved in the eigenvectors of its operator.
struct Block {
    length: f64,
    rates: Vec<f64>,
    decays: DVector<f64>,
    modes: DMatrix<f64>,
    /// The propagator at the free end, in the modes.
    free: DVector<f64>,
    /// The propagator at the joint with the other block, on the grid.
    joint: DVector<f64>,
}

impl Block {
    fn new(field: &[f64], length: f64) -> Self {
        let link = (N as f64 / HALF_PERIOD).powi(2);
        let diagonal =
            tabulate(N, |i| field[i] + if i == 0 || i == N - 1 { link } else { 2.0 * link });
        let (rates, modes) = chain_modes(&diagonal, -link);
        let decays = DVector::from_fn(N, |k, _| (-length * rates[k]).exp());
        let free = modes.row_sum_tr();
        let joint = &modes * decays.component_mul(&free);
        Self { length, rates, decays, modes, free, joint }
    }

    /// The product of both propagators, integrated along the block.
    fn density(&self, other_joint: &DVector<f64>) -> DVector<f64> {
        let Self { length, rates, decays, modes, free, .. } = self;
        let tied = modes.tr_mul(other_joint);
        let overlap = DMatrix::from_fn(N, N, |k, l| {
            let integral = if k == l {
                length * decays[k]
            } else {
                (decays[k] - decays[l]) / (rates[l] - rates[k])
            };
            free[k] * integral * tied[l]
        });
        (modes * overlap).component_mul(modes).column_sum()
    }
}
