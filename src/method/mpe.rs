//! MPE: c minimises ‖U c‖_M subject to c_k = 1.

use super::dense::Matrix;
use crate::scalar::C64;

/// Solves R_{k-1} c' = −(r_0k, ..., r_{k-1,k}).
pub(super) fn coefficients(r: &Matrix, c: &mut [C64]) {
    let k = c.len() - 1;
    for (c, r) in c.iter_mut().zip(r.upper(k)) {
        *c = -r;
    }
    c[k] = C64::ONE;
    r.solve(&mut c[..k]);
}
