//! MMPE: Σ_j γ_j (q_i, u_j) = 0 for k test vectors q_i.

use super::dense::Matrix;
use crate::scalar::C64;

/// γ for k + 1 differences, given each (q_i, u_j). Fewer are used if those are dependent.
pub(crate) fn coefficients(
    tested: impl Fn(usize, usize) -> C64,
    epsilon: f64,
    system: &mut Matrix,
    gamma: &mut Vec<C64>,
) {
    let k = gamma.len() - 1;
    for (i, j) in (0..k).flat_map(|i| (0..=k).map(move |j| (i, j))) {
        system[(i, j)] = tested(i, j);
    }
    let used = system.null_vector(k, 4.0 * epsilon, gamma);
    gamma.truncate(used);
    super::normalise(gamma, used);
}
