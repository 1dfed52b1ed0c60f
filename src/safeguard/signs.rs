//! A field with no negative entry is probably a density, and no step may give it one.
//!
//! Many solvers halt on a negative density, so a rollback would come too late. The step is
//! shortened as a whole, which keeps linear invariants. If the limit is negative after all, a plain
//! step soon crosses zero, and the field is free from then on.

use super::Appraisal;
use crate::kernel::{MAX_FIELDS, Vector};
use crate::record::{Bits, records};
use crate::space::Local;

/// The share of its value that an entry may lose in one step.
const APPROACH: f64 = 0.9;
/// An iterate that is on its way to zero as a whole is an error or a transient, and no density.
const VANISHING: f64 = 0.1;

#[derive(Clone, Copy, Default)]
pub(crate) struct Signs {
    /// The fields in which plain steps have made a negative entry.
    mixed: Bits,
}

records! { Signs { mixed } }

impl Signs {
    /// The sums for each field: whether it has a negative entry, and a power of the overshoot.
    pub(crate) const SUMS: usize = 2;

    /// Adds what this rank's entries say of the plain iterate `x`, and of the step from `base` to
    /// `candidate`.
    pub(crate) fn add_sums(
        self,
        local: Local<'_>,
        [x, base, candidate]: [Vector; 3],
        sums: &mut [f64],
    ) {
        let free = (0..local.fields.count()).all(|field| self.mixed.has(field));
        if local.found.crossed == 0.0 || free || local.store.kind().is_complex() {
            return;
        }
        let sums = sums.as_chunks_mut::<{ Self::SUMS }>().0;
        local.store.inspect(local.fields, local.weights, [x, base, candidate], |entry| {
            let ([x, from, to], [negative, overshoot]) = (entry.values, &mut sums[entry.field]);
            if entry.root > 0.0 && x.min(from) < 0.0 {
                *negative = 1.0;
            } else if entry.root > 0.0 && to < 0.0 && from > 0.0 {
                *overshoot = overshoot.max(((from - to) / from).min(1e30));
            }
        });
        // The sum of eighth powers over the ranks stands in for their maximum.
        sums.iter_mut().for_each(|[_, overshoot]| (0..3).for_each(|_| *overshoot *= *overshoot));
    }

    /// The part of the step that keeps the signs.
    pub(crate) fn fraction(&mut self, sums: &[f64], step: &Appraisal) -> f64 {
        let mut worst = 0.0_f64;
        for (field, &[negative, overshoot]) in (0..MAX_FIELDS).zip(sums.as_chunks().0) {
            self.mixed.add_if(field, negative > 0.0);
            worst = worst.max(if self.mixed.has(field) { 0.0 } else { overshoot });
        }
        if worst > 0.0 && step.landing > VANISHING {
            APPROACH / worst.sqrt().sqrt().sqrt()
        } else {
            1.0
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_field_that_has_been_negative_stays_free() {
        let (mut rule, step) =
            (Signs::default(), Appraisal { landing: 1.0, ..Appraisal::default() });
        assert_eq!(rule.fraction(&[0.0, 256.0, 1.0, 1e16], &step), APPROACH / 2.0);
        assert_eq!(rule.fraction(&[0.0, 0.0, 0.0, 1e16], &step), 1.0);
    }
}
