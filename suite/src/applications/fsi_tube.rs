//! One time step of flow in an elastic tube, with fluid and wall solved in turn.
//!
//! The iterate is the wall's displacement. The fluid's added mass forces a tiny relaxation factor.

use super::field_sizes;
use crate::Problem;
use crate::linear::solve_diffusion;

const N: usize = 100;
const H: f64 = 1.0 / N as f64;
const DT: f64 = 0.02;
const INFLOW: f64 = 1.1;
const RELAXATION: f64 = 0.008;

pub(super) fn problem() -> Problem {
    Problem::new("fsi-tube", vec![0.0; N], |wall, next| {
        // `next` holds in turn the fall of pressure in each cell, the pressure and the new wall.
        let (mut flow, mut entering) = (INFLOW, INFLOW * INFLOW);
        for (fall, wall) in next.iter_mut().zip(wall) {
            let area = (1.0 + wall).powi(2);
            flow -= H / DT * (area - 1.0);
            let leaving = flow * flow / area;
            *fall = (H * (flow - 1.0) / DT + leaving - entering + 0.5 * H * flow / area) / area;
            entering = leaving;
        }
        for i in (1..N).rev() {
            next[i - 1] += next[i];
        }
        solve_diffusion(|_| 2e-3 / (H * H), |_| 20.0 + 1e-3 / (DT * DT), next);
        next.iter_mut().zip(wall).for_each(|(new, old)| *new = old + RELAXATION * (*new - old));
    })
    .with_reference(field_sizes(N), &[0.002_482_7], 1e-6)
}
