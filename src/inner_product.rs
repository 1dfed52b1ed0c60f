//! The paper's M, as the product of what the caller has set: a weight for each entry, a weight for
//! each array, automatic scales, and a callback.

use crate::error::{Result, ensure};
use crate::kernel::{self, Checked, Operator, Piece, SIZE_SUMS, Weights};
use crate::memory;
use crate::scalar::Kind;

/// The most arrays that can be scaled automatically. Their sizes travel in the step's global sum,
/// whose length must not depend on a rank's input.
pub(crate) const MAX_SCALED_ARRAYS: usize = 64;

/// The scales are renewed when two of them are this far from their right proportion.
const DRIFT: f64 = 8.0;

/// What automatic scaling knows of one array. 0 stands for not known yet.
#[derive(Clone, Copy, Default)]
pub(crate) struct Scale {
    /// The size that its differences are divided by.
    pub(crate) used: f64,
    /// The largest mean movement in one step so far. It never falls, so a field that stops changing
    /// does not have its rounding errors magnified.
    pub(crate) seen: f64,
}

pub(crate) struct InnerProduct {
    pub(crate) weights: Weights,
    pub(crate) operator: Option<Operator>,
    /// The square root of each array's weight, or nothing.
    pub(crate) array_roots: Vec<f64>,
    pub(crate) scales: [Scale; MAX_SCALED_ARRAYS],
}

impl InnerProduct {
    pub(crate) fn new() -> Result<Self> {
        let weights = Weights { entries: None, pieces: memory::with_capacity(MAX_SCALED_ARRAYS)? };
        Ok(Self {
            weights,
            operator: None,
            array_roots: Vec::new(),
            scales: [Scale::default(); MAX_SCALED_ARRAYS],
        })
    }

    pub(crate) fn bytes(&self) -> usize {
        self.weights.bytes()
            + self.operator.as_ref().map_or(0, Operator::bytes)
            + memory::bytes(&self.array_roots)
    }

    pub(crate) fn set_array_weights(&mut self, kind: Kind, weights: &[f64]) -> Result<()> {
        let mut roots = memory::with_capacity(weights.len())?;
        for (i, &weight) in weights.iter().enumerate() {
            roots.push(kernel::root(kind, i, weight)?);
        }
        ensure!(
            roots.is_empty() || roots.iter().any(|&root| root > 0.0),
            Value,
            "all {} array weights are 0, so nothing would be measured",
            roots.len()
        );
        self.set_array_roots(roots)
    }

    pub(crate) fn set_array_roots(&mut self, roots: Vec<f64>) -> Result<()> {
        self.weights.pieces = memory::with_capacity(roots.len().max(MAX_SCALED_ARRAYS))?;
        self.array_roots = roots;
        Ok(())
    }

    /// Spreads the arrays' factors over the entries that those arrays have in this call.
    pub(crate) fn lay_out(&mut self, kind: Kind, x: Checked<'_>, autoscale: bool) -> Result<()> {
        let (count, given) = (x.lengths().len(), self.array_roots.len());
        ensure!(
            given == 0 || given == count,
            Length,
            "{count} array(s) were passed, but {given} array weight(s) are set"
        );
        ensure!(
            !autoscale || count <= MAX_SCALED_ARRAYS,
            Length,
            "{count} arrays were passed; the limit with automatic scaling is {MAX_SCALED_ARRAYS}"
        );
        self.weights.pieces.clear();
        if given > 0 || autoscale {
            let mut end = 0;
            for (i, length) in x.lengths().enumerate() {
                let mut root = self.array_roots.get(i).copied().unwrap_or(1.0);
                if autoscale && self.scales[i].used > 0.0 {
                    let (least, most) = (kind.scale_for(f64::MAX), kind.scale_for(0.0));
                    root *= (1.0 / self.scales[i].used).clamp(least, most);
                }
                end += length;
                self.weights.pieces.push(Piece { end, root });
            }
        }
        Ok(())
    }

    /// Whether some array of this call has been all zeros so far, and so has no scale.
    pub(crate) fn awaits_scale(&self) -> bool {
        self.scales.iter().take(self.weights.pieces.len()).any(|scale| scale.used == 0.0)
    }

    /// Takes in the arrays' global sizes. Returns whether the scales changed.
    pub(crate) fn rescale(&mut self, kind: Kind, sizes: &[[f64; SIZE_SUMS]]) -> bool {
        // A field that has only ever moved by rounding errors is scaled by its size instead.
        let least_share = kind.epsilon().sqrt().sqrt();
        let (mut low, mut high, mut new) = (f64::INFINITY, 0.0_f64, false);
        for (scale, &[count, movement, size]) in self.scales.iter_mut().zip(sizes) {
            let seen = movement.max(least_share * size) / count;
            if seen.is_finite() {
                scale.seen = scale.seen.max(seen);
            }
            if scale.used > 0.0 {
                (low, high) = (low.min(scale.seen / scale.used), high.max(scale.seen / scale.used));
            } else {
                new |= scale.seen > 0.0;
            }
        }
        let changed = new || high > DRIFT * low;
        if changed {
            self.scales.iter_mut().for_each(|scale| scale.used = scale.seen);
        }
        changed
    }
}
