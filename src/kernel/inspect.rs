//! Entry-by-entry looks at the iterate and at stored vectors, off the path of an ordinary step.

use std::fmt;

use super::array::{Checked, Descriptor, Name};
use super::cursor::Cursor;
use super::fields::Fields;
use super::{Store, Vector, Weights};
use crate::error::{Error, error};
use crate::scalar::Kind;

/// Real numbers that are fetched together.
const BATCH: usize = 128;

/// One real number of the iterate, in double precision.
#[derive(Clone, Copy)]
pub(crate) struct Entry<const N: usize> {
    /// Counts real numbers in the packed iterate.
    pub(crate) index: usize,
    array: usize,
    pub(crate) field: usize,
    /// The square root of the caller's weight for the entry; 0 as well if its array's is.
    pub(crate) root: f64,
    /// Its value in each vector that was asked for.
    pub(crate) values: [f64; N],
}

impl Store {
    /// Shows `see` each entry of `vectors`, which are the iterate, zero or stored in full.
    pub(crate) fn inspect<const N: usize>(
        &self,
        fields: Fields<'_>,
        weights: &Weights,
        vectors: [Vector; N],
        mut see: impl FnMut(Entry<N>),
    ) {
        let (mut roots, mut batches) = ([1.0; BATCH], [[0.0; BATCH]; N]);
        for_each_batch(self.shape.kind, fields, |batch, x| {
            for (&vector, to) in vectors.iter().zip(&mut batches) {
                match vector {
                    Vector::ZERO => {}
                    Vector::ITERATE => to[..x.len()].copy_from_slice(x),
                    _ => self.widen(self.contents(vector), batch.first, &mut to[..x.len()]),
                }
            }
            if let Some(entries) = &weights.entries {
                self.widen(entries.as_slice(), batch.first, &mut roots[..x.len()]);
            }
            let live = f64::from(weights.arrays.get(batch.array) != Some(&0.0));
            for (i, field) in batch.fields().take(x.len()).enumerate() {
                let values = std::array::from_fn(|v| batches[v][i]);
                let (index, array) = (batch.first + i, batch.array);
                see(Entry { index, array, field, root: live * roots[i], values });
            }
        });
    }

    /// Replaces each entry of a stored column by `change` of its field, its value and x's.
    pub(crate) fn amend(
        &mut self,
        fields: Fields<'_>,
        column: Vector,
        change: impl Fn(usize, f64, f64) -> f64,
    ) {
        let kind = self.shape.kind;
        let bytes = self.contents_mut(column);
        for_each_batch(kind, fields, |batch, x| {
            for ((i, field), &x) in (batch.first..).zip(batch.fields()).zip(x) {
                if kind.is_single() {
                    let value = &mut bytemuck::cast_slice_mut::<u8, f32>(bytes)[i];
                    *value = change(field, (*value).into(), x) as f32;
                } else {
                    let value = &mut bytemuck::cast_slice_mut::<u8, f64>(bytes)[i];
                    *value = change(field, *value, x);
                }
            }
        });
    }

    /// The error that names the first measured entry of x that is not finite.
    pub(crate) fn find_not_finite(&self, x: Checked<'_>, weights: &Weights) -> Option<Error> {
        let mut found = None;
        self.inspect(Fields::of_arrays(x), weights, [Vector::ITERATE], |entry| {
            if found.is_none() && entry.root > 0.0 && !entry.values[0].is_finite() {
                found = Some(entry);
            }
        });
        let Entry { index, array, values: [value], .. } = found?;
        let entry = index / self.shape.kind.parts() - x.lengths().take(array).sum::<usize>();
        let name = Name { index: array, count: x.lengths().len() };
        let place = Subscripts(&x.iterate.arrays[array], entry);
        Some(error!(NotFinite, "entry {entry} (counting from 0) of {name}{place} is {value}"))
    }

    pub(crate) fn is_finite(&self, column: Vector) -> bool {
        let bytes = self.contents(column);
        if self.shape.kind.is_single() {
            bytemuck::cast_slice::<u8, f32>(bytes).iter().all(|real| real.is_finite())
        } else {
            bytemuck::cast_slice::<u8, f64>(bytes).iter().all(|real| real.is_finite())
        }
    }

    fn widen(&self, from: &[u8], first: usize, to: &mut [f64]) {
        if self.shape.kind.is_single() {
            let from = &bytemuck::cast_slice::<u8, f32>(from)[first..];
            to.iter_mut().zip(from).for_each(|(to, &from)| *to = from.into());
        } else {
            to.copy_from_slice(&bytemuck::cast_slice(from)[first..][..to.len()]);
        }
    }
}

/// Where an entry lies in an array of more than one dimension, as Fortran would write it.
struct Subscripts<'a>(&'a Descriptor, usize);

impl fmt::Display for Subscripts<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let extents = self.0.dimensions().map(|(extent, _)| extent as usize);
        let rank = (1..).zip(extents.clone()).filter(|&(_, n)| n > 1).last().map_or(0, |d| d.0);
        if rank < 2 {
            return Ok(());
        }
        let mut rest = self.1;
        for (d, extent) in extents.take(rank).enumerate() {
            write!(f, "{}{}", if d == 0 { ", at subscripts (" } else { ", " }, rest % extent + 1)?;
            rest /= extent;
        }
        f.write_str(") counting from 1,")
    }
}

/// Where a batch of real numbers lies.
#[derive(Clone, Copy)]
struct Batch {
    array: usize,
    first: usize,
    /// Its run's first field and period, the real numbers in a scalar, and those before it in the
    /// run.
    field: usize,
    period: usize,
    parts: usize,
    before: usize,
}

impl Batch {
    /// The field of each real number from the first on.
    fn fields(self) -> impl Iterator<Item = usize> {
        let (round, shift) = (self.period * self.parts, self.parts - 1);
        let next = move |&at: &usize| Some(if at + 1 == round { 0 } else { at + 1 });
        std::iter::successors(Some(self.before % round), next)
            .map(move |at| self.field + (at >> shift))
    }
}

fn for_each_batch(kind: Kind, fields: Fields<'_>, mut see: impl FnMut(Batch, &[f64])) {
    let (parts, mut cursor) = (kind.parts(), Cursor::new(fields.x, 0));
    let (mut narrow, mut wide) = ([0.0_f32; BATCH], [0.0; BATCH]);
    for run in fields.runs() {
        let (start, end) = (run.start * parts, run.end * parts);
        for first in (start..end).step_by(BATCH) {
            let wide = &mut wide[..BATCH.min(end - first)];
            if kind.is_single() {
                cursor.gather_reals(&mut narrow[..wide.len()]);
                wide.iter_mut().zip(narrow).for_each(|(wide, narrow)| *wide = narrow.into());
            } else {
                cursor.gather_reals(wide);
            }
            let (array, field, period) = (run.array, run.field, run.period);
            see(Batch { array, first, field, period, parts, before: first - start }, wide);
        }
    }
}
