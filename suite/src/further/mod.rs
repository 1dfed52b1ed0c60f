//! Problems of other kinds, which show whether a rule helps beyond the standard twelve.
//!
//! A reference value is exact where the problem was built from its solution, and otherwise the
//! one that the plain iteration reaches.

mod economics;
mod optimisation;
mod pde;
mod physics;
mod statistics;

use crate::Problem;

/// Seventeen cheap problems that need no files. Each converges plainly within 50,000 steps.
pub fn further_problems() -> Vec<Problem> {
    vec![
        physics::source_iteration(),
        physics::k_eigenvalue(),
        physics::scf(),
        physics::ornstein_zernike(),
        statistics::gaussian_mixture(),
        statistics::sinkhorn(),
        statistics::richardson_lucy(),
        optimisation::ista(),
        optimisation::admm(),
        optimisation::als(),
        optimisation::logistic(),
        economics::queue_control(),
        economics::blp(),
        pde::sor(),
        pde::obstacle(),
        pde::picard(),
        pde::burgers(),
    ]
}

/// Solves −(a u′)′ + c u = b in place on a unit grid, with u = 0 just beyond both ends.
///
/// `a(i)` is the coefficient on the face to the left of point i.
fn solve_diffusion(a: impl Fn(usize) -> f64, c: f64, b: &mut [f64]) {
    let n = b.len();
    let mut pivots = vec![a(0) + a(1) + c; n];
    for i in 1..n {
        let factor = a(i) / pivots[i - 1];
        pivots[i] = a(i) + a(i + 1) + c - factor * a(i);
        b[i] += factor * b[i - 1];
    }
    let mut right = 0.0;
    for i in (0..n).rev() {
        b[i] = (b[i] + a(i + 1) * right) / pivots[i];
        right = b[i];
    }
}

/// The summary for solutions whose mean is fixed by conservation, or near zero.
fn root_mean_square(x: &[f64]) -> Vec<f64> {
    vec![(x.iter().map(|x| x * x).sum::<f64>() / x.len() as f64).sqrt()]
}
