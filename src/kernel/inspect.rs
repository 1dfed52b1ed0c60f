//! Occasional entry-by-entry looks at the iterate, off the path of an ordinary step.

use super::array::{Checked, Name};
use super::cursor::Cursor;
use super::lanes::Real;
use super::{Store, Vector, Weights};
use crate::error::{Error, error};
use crate::scalar::Kind;

/// Weighted sums over one array, from which its automatic scale follows.
pub(crate) const SIZE_SUMS: usize = 3;

/// Real numbers that are looked at together.
const BATCH: usize = 256;

impl Store {
    /// The error that names the first entry of x that is not finite.
    pub(crate) fn find_not_finite(&self, x: Checked<'_>) -> Option<Error> {
        let mut found = None;
        self.visit(x, &|_| true, &mut |array, offset, _, values| {
            if let (None, Some(i)) = (&found, values.iter().position(|value| !value.is_finite())) {
                let name = Name { index: array, count: x.lengths().len() };
                let (entry, value) = ((offset + i) / self.kind.parts(), values[i]);
                found =
                    Some(error!(NotFinite, "entry {entry} (counting from 0) of {name} is {value}"));
            }
        });
        found
    }

    pub(crate) fn is_finite(&self, column: Vector) -> bool {
        fn all_finite<R: Real>(bytes: &[u8]) -> bool {
            bytemuck::cast_slice::<u8, R>(bytes).iter().all(|real| real.is_finite())
        }
        let bytes = self.contents(column);
        if self.kind.is_single() { all_finite::<f32>(bytes) } else { all_finite::<f64>(bytes) }
    }

    /// Adds Σd, Σd|x − last| and Σd|x| over each wanted array to `sums`, where d is the root of an
    /// entry's weight.
    pub(crate) fn add_sizes(
        &self,
        x: Checked<'_>,
        last: Vector,
        weights: &Weights,
        wanted: &dyn Fn(usize) -> bool,
        sums: &mut [[f64; SIZE_SUMS]],
    ) {
        let (mut roots, mut before) = ([1.0; BATCH], [0.0; BATCH]);
        self.visit(x, wanted, &mut |array, _, i, values| {
            self.widen(self.contents(last), i, &mut before[..values.len()]);
            if let Some(entries) = &weights.entries {
                self.widen(entries.as_slice(), i, &mut roots[..values.len()]);
            }
            let [mut count, mut movement, mut size] = sums[array];
            for ((value, before), d) in values.iter().zip(&before).zip(&roots) {
                count += d;
                movement += d * (value - before).abs();
                size += d * value.abs();
            }
            sums[array] = [count, movement, size];
        });
    }

    fn widen(&self, from: &[u8], first: usize, to: &mut [f64]) {
        if self.kind.is_single() {
            to.iter_mut()
                .zip(&bytemuck::cast_slice::<u8, f32>(from)[first..])
                .for_each(|(to, &from)| *to = from.into());
        } else {
            to.copy_from_slice(&bytemuck::cast_slice(from)[first..][..to.len()]);
        }
    }

    fn visit(&self, x: Checked<'_>, wanted: &dyn Fn(usize) -> bool, see: See<'_>) {
        match self.kind {
            Kind::Float => visit::<f32, false>(x, wanted, see),
            Kind::Double => visit::<f64, false>(x, wanted, see),
            Kind::FloatComplex => visit::<f32, true>(x, wanted, see),
            Kind::DoubleComplex => visit::<f64, true>(x, wanted, see),
        }
    }
}

/// Takes an array's number, then an index into its reals and one into the whole iterate's, and then
/// the reals from there on.
type See<'a> = &'a mut dyn FnMut(usize, usize, usize, &[f64]);

fn visit<R: Real, const COMPLEX: bool>(
    x: Checked<'_>,
    wanted: &dyn Fn(usize) -> bool,
    see: See<'_>,
) {
    let parts = 1 + usize::from(COMPLEX);
    let (mut narrow, mut wide) = ([R::zeroed(); BATCH], [0.0; BATCH]);
    let mut end = 0;
    for (array, length) in x.lengths().enumerate() {
        let start = end;
        end += length * parts;
        if !wanted(array) {
            continue;
        }
        let (mut cursor, mut at) = (Cursor::new(x, start / parts), start);
        while at < end {
            let count = (end - at).min(BATCH);
            cursor.gather_reals::<R, COMPLEX>(&mut narrow[..count]);
            wide.iter_mut().zip(&narrow[..count]).for_each(|(wide, &narrow)| *wide = narrow.into());
            see(array, at - start, at, &wide[..count]);
            at += count;
        }
    }
}
