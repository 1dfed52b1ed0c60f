//! SVD-MPE: c minimises ‖U c‖_M subject to ‖c‖_L = 1 (the paper's Lemma 2).

use super::dense::Matrix;
use super::svd::Svd;
use crate::error::{Result, ensure};
use crate::kernel::memory;
use crate::scalar::{C64, Kind, peak};

/// Step 2 of Table 1: c = L^(-1/2) h, where h is the last right singular vector of `r`, which is
/// R L^(-1/2) already.
pub(super) fn coefficients(r: &Matrix, l: Option<&CoefficientNorm>, svd: &mut Svd, c: &mut [C64]) {
    svd.last_vector(r, c);
    if let Some(l) = l {
        l.factor.solve(c);
    }
}

/// The paper's L_k = C* C. The Cholesky factor C serves as its square root; its leading blocks are
/// those of the lower orders.
pub(crate) struct CoefficientNorm {
    /// L as it was given, by columns.
    pub(crate) entries: Vec<C64>,
    factor: Matrix,
}

impl CoefficientNorm {
    pub(crate) fn new(kind: Kind, size: usize, entries: Vec<C64>) -> Result<Self> {
        ensure!(
            entries.len() == size * size,
            Length,
            "L has {} entries; it must be {size} by {size}, the order plus 1",
            entries.len()
        );
        let mut factor = Matrix::new(size)?;
        for j in 0..size {
            for i in 0..=j {
                let (entry, mirror) = (entries[j * size + i], entries[i * size + j]);
                let fits = |z: C64| z.is_finite() && (kind.is_complex() || z.im == 0.0);
                ensure!(
                    fits(entry) && fits(mirror),
                    Value,
                    "L holds {entry} and {mirror} at ({i}, {j}) and ({j}, {i}); \
                     each must be a finite {}",
                    kind.name()
                );
                let diagonal =
                    entries[i * size + i].re.abs().sqrt() * entries[j * size + j].re.abs().sqrt();
                ensure!(
                    peak([entry - mirror.conj()].into_iter()) <= 64.0 * kind.epsilon() * diagonal,
                    Value,
                    "L is not Hermitian: it holds {entry} at ({i}, {j}) and {mirror} at ({j}, {i})"
                );
                factor[(i, j)] = entry;
            }
            let pivot = factor.cholesky_column(j, 0);
            let rounding = size as f64 * f64::EPSILON * factor[(j, j)].re.abs();
            ensure!(
                pivot > rounding,
                Value,
                "L is not positive definite: pivot {j} (counting from 0) is {pivot:e}"
            );
            factor[(j, j)] = pivot.sqrt().into();
        }
        Ok(Self { entries, factor })
    }

    pub(crate) fn bytes(&self) -> usize {
        memory::bytes(&self.entries) + self.factor.bytes()
    }

    /// R <- R L^(-1/2), on the leading block.
    pub(super) fn divide(&self, r: &mut Matrix, size: usize) {
        for j in 0..size {
            for i in 0..=j {
                let earlier: C64 = (i..j).map(|t| r[(i, t)] * self.factor[(t, j)]).sum();
                r[(i, j)] = (r[(i, j)] - earlier) / self.factor[(j, j)].re;
            }
        }
    }
}
