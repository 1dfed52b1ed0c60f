//! Occasional entry-by-entry looks at the iterate, off the path of an ordinary step.

use super::array::{Checked, Name};
use super::buffer::TILE;
use super::cursor::Cursor;
use super::lanes::Real;
use super::{Store, Vector, Weights};
use crate::error::{Error, error};
use crate::scalar::Kind;

/// Weighted sums over one array, from which its automatic scale follows.
pub(crate) const SIZE_SUMS: usize = 3;

impl Store {
    /// The error that names the first entry of x that is not finite.
    pub(crate) fn find_not_finite(&self, x: Checked<'_>) -> Option<Error> {
        let mut found = None;
        self.visit(x, |array, real, _, value| {
            if found.is_none() && !value.is_finite() {
                let name = Name { index: array, count: x.lengths().len() };
                let entry = real / self.kind.parts();
                found =
                    Some(error!(NotFinite, "entry {entry} (counting from 0) of {name} is {value}"));
            }
        });
        found
    }

    pub(crate) fn is_finite(&self, column: Vector) -> bool {
        fn all_finite<R: Real>(piece: &[u8]) -> bool {
            bytemuck::cast_slice::<u8, R>(piece).iter().all(|real| real.is_finite())
        }
        self.pieces(column).all(if self.kind.is_single() {
            all_finite::<f32>
        } else {
            all_finite::<f64>
        })
    }

    /// Adds Σd, Σd|x − last| and Σd|x| over each array to `sums`, d being the entries' weights' roots.
    pub(crate) fn add_sizes(
        &self,
        x: Checked<'_>,
        last: Vector,
        weights: &Weights,
        sums: &mut [[f64; SIZE_SUMS]],
    ) {
        let real = |bytes: &super::Buffer, i: usize| -> f64 {
            if self.kind.is_single() {
                bytes.as_slice::<f32>()[i].into()
            } else {
                bytes.as_slice::<f64>()[i]
            }
        };
        let reals = TILE / self.kind.real_size();
        self.visit(x, |array, _, i, value| {
            let d = weights.entries.as_ref().map_or(1.0, |roots| real(roots, i));
            let before =
                real(&self.data, (i / reals * self.columns + last.index) * reals + i % reals);
            let [count, movement, size] = &mut sums[array];
            *count += d;
            *movement += d * (value - before).abs();
            *size += d * value.abs();
        });
    }

    /// Shows each real number of x with its array, its index there and its index in the whole.
    fn visit(&self, x: Checked<'_>, see: impl FnMut(usize, usize, usize, f64)) {
        match self.kind {
            Kind::Float => visit::<f32, false>(x, see),
            Kind::Double => visit::<f64, false>(x, see),
            Kind::FloatComplex => visit::<f32, true>(x, see),
            Kind::DoubleComplex => visit::<f64, true>(x, see),
        }
    }
}

fn visit<R: Real, const COMPLEX: bool>(
    x: Checked<'_>,
    mut see: impl FnMut(usize, usize, usize, f64),
) {
    const BATCH: usize = 256;
    let mut cursor = Cursor::new(x, 0);
    let mut batch = [R::zeroed(); BATCH];
    let mut before = 0;
    for (array, length) in x.lengths().enumerate() {
        let reals = length << usize::from(COMPLEX);
        for first in (0..reals).step_by(BATCH) {
            let batch = &mut batch[..BATCH.min(reals - first)];
            cursor.gather_reals::<R, COMPLEX>(batch);
            for (i, &value) in batch.iter().enumerate() {
                see(array, first + i, before + first + i, value.into());
            }
        }
        before += reals;
    }
}
