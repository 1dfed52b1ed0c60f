//! The diagonal of M, kept as square roots so that its range is that of the vectors.

use super::buffer::Buffer;
use super::lanes::Real;
use super::tile::expect;
use crate::error::{Result, ensure};
use crate::memory;
use crate::scalar::Kind;

/// A factor on the entries from the previous piece's end to this one's.
#[derive(Clone, Copy)]
pub(crate) struct Piece {
    pub(crate) end: usize,
    pub(crate) root: f64,
}

/// The product of a factor for each entry and a factor for each array. Either may be missing.
#[derive(Default)]
pub(crate) struct Weights {
    /// Laid out like a vector, so a complex entry's root stands twice.
    pub(crate) entries: Option<Buffer>,
    pub(crate) pieces: Vec<Piece>,
}

/// The square root of weight i, if it can serve in this precision.
pub(crate) fn root(kind: Kind, i: usize, weight: f64) -> Result<f64> {
    ensure!(
        weight >= 0.0 && weight.is_finite(),
        Value,
        "weight {i} (counting from 0) is {weight}; weights must be finite and not negative"
    );
    let root = weight.sqrt();
    ensure!(
        !kind.is_single() || root == 0.0 || (root as f32).is_normal(),
        Value,
        "weight {i} (counting from 0) is {weight:e}; its square root is out of single precision's range"
    );
    Ok(root)
}

impl Weights {
    /// The roots of one weight for each entry, ready to become `entries`.
    pub(crate) fn roots(kind: Kind, weights: &[f64]) -> Result<Buffer> {
        fn fill<R: Real>(kind: Kind, weights: &[f64], roots: &mut [R]) -> Result<()> {
            for (i, (parts, &weight)) in roots.chunks_mut(kind.parts()).zip(weights).enumerate() {
                parts.fill(R::round(root(kind, i, weight)?));
            }
            Ok(())
        }
        let mut roots = Buffer::vectors(kind, weights.len(), 1)?;
        if kind.is_single() {
            fill::<f32>(kind, weights, roots.as_mut_slice())?;
        } else {
            fill::<f64>(kind, weights, roots.as_mut_slice())?;
        }
        Ok(roots)
    }

    pub(crate) fn bytes(&self) -> usize {
        self.entries.as_ref().map_or(0, Buffer::bytes) + memory::bytes(&self.pieces)
    }

    /// The roots on tile `t`, built in `spare` if need be; `None` when M is the identity.
    #[inline(always)]
    pub(super) fn tile<'a, R: Real>(
        &'a self,
        t: usize,
        parts: usize,
        spare: &'a mut [R],
    ) -> Option<&'a [R]> {
        let (first, reals) = (t * spare.len(), spare.len());
        let entries = self.entries.as_ref().map(|all| &all.as_slice::<R>()[first..][..reals]);
        if let Some(entries) = entries {
            expect(entries.as_ptr().cast());
        }
        if self.pieces.is_empty() {
            return entries;
        }
        let mut done = 0;
        for piece in &self.pieces[self.pieces.partition_point(|piece| piece.end * parts <= first)..]
        {
            let end = reals.min(piece.end * parts - first);
            spare[done..end].fill(R::round(piece.root));
            done = end;
            if done == reals {
                break;
            }
        }
        spare[done..].fill(R::zeroed());
        for (root, entry) in spare.iter_mut().zip(entries.unwrap_or_default()) {
            *root = *root * *entry;
        }
        Some(spare)
    }
}
