//! RRE: γ minimises ‖U γ‖_M subject to Σγ = 1.

use super::dense::Matrix;
use crate::scalar::C64;

/// Solves R* R c = e, where e is 1 on the first `points` columns. Any later columns are secants,
/// whose coefficients are free of the constraint.
pub(super) fn coefficients(r: &Matrix, points: usize, c: &mut [C64]) {
    c[..points].fill(C64::ONE);
    c[points..].fill(C64::ZERO);
    r.solve_adjoint(c);
    r.solve(c);
}
