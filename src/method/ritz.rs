//! The eigenvalues of f's Jacobian J, from secants: the Rayleigh-Ritz method on their span.

use super::dense::{self, Matrix};
use super::eigen;
use crate::error::Result;
use crate::kernel::memory;
use crate::scalar::{C64, binade, peak};

/// A Ritz pair counts if ‖J v − λ v‖ is below this for ‖v‖ = 1.
const RESIDUAL: f64 = 0.1;

/// Each secant is Δx and then (J − I) Δx, and is overwritten. One is left out unless it adds more
/// than `least` to the span of those before it.
pub(crate) fn values(secants: &mut Vec<Vec<C64>>, least: f64) -> Result<Vec<C64>> {
    let rows = secants.first().map_or(0, |secant| secant.len() / 2);
    orthonormalise(secants, rows, least);
    let size = secants.len();
    let project = |a: &mut Matrix, shift: C64| {
        for (i, j) in (0..size * size).map(|at| (at % size, at / size)) {
            let entry = dense::dot(&secants[i][..rows], &secants[j][rows..]);
            a[(i, j)] = entry - shift * f64::from(i == j);
        }
    };
    let (mut a, mut y) = (Matrix::new(size)?, memory::filled(C64::ZERO, size)?);
    project(&mut a, C64::ZERO);
    let mut values = eigen::eigenvalues(&mut a, size)?;
    values.retain_mut(|value| {
        project(&mut a, *value);
        let used = a.null_vector(size, 64.0 * f64::EPSILON, &mut y);
        let terms = || secants.iter().zip(&y[..used]);
        let misfit =
            (0..rows).map(|i| terms().map(|(v, y)| y * (v[rows + i] - *value * v[i])).sum());
        let residual = dense::norm(misfit) / dense::norm(y[..used].iter().copied());
        *value += 1.0;
        // To call a loop unstable takes evidence.
        residual < RESIDUAL && (value.norm() <= 1.0 || residual < value.norm() - 1.0)
    });
    Ok(values)
}

/// Gram-Schmidt, twice over, on the first `rows` entries. The others follow along.
fn orthonormalise(secants: &mut Vec<Vec<C64>>, rows: usize, least: f64) {
    let mut kept = 0;
    for j in 0..secants.len() {
        let (earlier, later) = secants.split_at_mut(j);
        let (v, unit) = (&mut later[0], binade(least));
        v.iter_mut().for_each(|v| *v /= unit);
        for q in earlier[..kept].iter().chain(&earlier[..kept]) {
            let along = dense::dot(&q[..rows], v);
            v.iter_mut().zip(q).for_each(|(v, q)| *v -= along * q);
        }
        let length = dense::norm(v[..rows].iter().copied());
        if length > least / unit && peak(v.iter().copied()).is_finite() {
            v.iter_mut().for_each(|v| *v /= length);
            secants.swap(kept, j);
            kept += 1;
        }
    }
    secants.truncate(kept);
}
