//! TEA: Brezinski's topological epsilon algorithm, in its second form, which combines the newest
//! k + 1 iterates: Σ_j γ_j (y, u_{i+j}) = 0 for i < k. y is the first difference.

use super::dense::Matrix;
use crate::scalar::C64;

/// γ, for one iterate more than there are differences. The (y, u_j) are the first row of R.
pub(crate) fn coefficients(r: &Matrix, epsilon: f64, system: &mut Matrix, gamma: &mut [C64]) {
    let count = gamma.len() - 1;
    let (k, first) = (count / 2, count % 2);
    for (i, j) in (0..k).flat_map(|i| (0..=k).map(move |j| (i, j))) {
        system[(i, j)] = r[(0, first + i + j)];
    }
    gamma.fill(C64::ZERO);
    let used = system.null_vector(k, 4.0 * epsilon, &mut gamma[..=k]);
    super::normalise(&mut gamma[..used], used);
    gamma.rotate_left(used);
}
