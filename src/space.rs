//! The vector space that the iterates live in: the stored vectors, M, the bounds and the ranks.
//! It turns a local sweep into numbers that all ranks share.

use crate::error::{Error, Result, error};
use crate::inner_product::{InnerProduct, MAX_SCALED_ARRAYS};
use crate::kernel::{Checked, Iterate, Limits, SIZE_SUMS, Setting, Store, Vector};
use crate::ranks::Ranks;
use crate::scalar::Kind;

/// A message holds these numbers, then the inner products, then the arrays' sizes.
const PEAK: usize = 0;
const SQUARE: usize = 1;
const NOISE: usize = 2;
const BOUNDED: usize = 3;
const DOTS: usize = 4;
const SIZES: usize = MAX_SCALED_ARRAYS * SIZE_SUMS;

/// The number of fractions that a step can be shortened to.
const FRACTIONS: usize = 64;

/// The caller's arrays, or why this rank cannot use them. A rank with a fault still sweeps and
/// sums, so that no other waits for it.
pub(crate) struct Input<'a> {
    pub(crate) x: Checked<'a>,
    fault: Option<Error>,
}

/// The global view of a surveyed difference. See `kernel::Findings`.
#[derive(Clone, Copy)]
pub(crate) struct Survey {
    /// At least the largest entry, and at most that times the number of ranks.
    pub(crate) peak: f64,
    pub(crate) square: f64,
    pub(crate) noise: f64,
    /// Whether any rank has bounds.
    pub(crate) bounded: bool,
}

/// Asks for each array's size and its movement since `last`: of `all` arrays, or of those with no
/// scale.
#[derive(Clone, Copy)]
pub(crate) struct Sizes {
    pub(crate) last: Vector,
    pub(crate) all: bool,
}

pub(crate) struct Space {
    pub(crate) store: Store,
    pub(crate) inner: InnerProduct,
    pub(crate) limits: Limits,
    pub(crate) ranks: Ranks,
    /// A digest of the caller's state, which must be the same on all ranks.
    pub(crate) stamp: u16,
    autoscale: bool,
    /// A call's first message has room for this many inner products, whatever the state, so that
    /// ranks in different states can still find that out.
    usual_dots: usize,
}

impl Space {
    pub(crate) fn new(store: Store, order: usize) -> Result<Self> {
        let usual_dots = (order + 2) * 2 * store.kind().parts();
        let mut ranks = Ranks::default();
        ranks.reserve(longest_message(&store))?;
        Ok(Self {
            ranks,
            store,
            inner: InnerProduct::new()?,
            limits: Limits::default(),
            stamp: 0,
            autoscale: false,
            usual_dots,
        })
    }

    pub(crate) fn replace_store(&mut self, store: Store) -> Result<()> {
        self.ranks.reserve(longest_message(&store))?;
        self.store = store;
        Ok(())
    }

    pub(crate) fn kind(&self) -> Kind {
        self.store.kind()
    }

    pub(crate) fn bytes(&self) -> usize {
        self.store.bytes() + self.inner.bytes() + self.limits.bytes() + self.ranks.bytes()
    }

    /// Checks the arrays of a call. A fault is returned at once unless other ranks must hear of it.
    pub(crate) fn admit<'a>(
        &mut self,
        x: Result<Iterate<'a>>,
        autoscale: bool,
    ) -> Result<Input<'a>> {
        self.autoscale = autoscale;
        let checked = x.and_then(|x| x.check(self.kind(), self.store.length()));
        match checked.and_then(|x| self.inner.lay_out(self.kind(), x, autoscale).map(|()| x)) {
            Ok(x) => Ok(Input { x, fault: None }),
            Err(fault) if self.ranks.reduce.is_some() => {
                Ok(Input { x: Checked::ABSENT, fault: Some(fault) })
            }
            Err(fault) => Err(fault),
        }
    }

    /// Runs the queued program, which measures nothing.
    pub(crate) fn write(&mut self, input: &Input<'_>) {
        self.store.sweep(
            &Setting { x: input.x, weights: &self.inner.weights, limits: &self.limits },
            None,
        );
    }

    /// Runs the queued program and sums what it measured, with the arrays' `sizes` if
    /// those are asked for. Fails on all ranks if it does on any.
    pub(crate) fn measure(&mut self, input: &Input<'_>, sizes: Option<Sizes>) -> Result<Survey> {
        let setting = Setting { x: input.x, weights: &self.inner.weights, limits: &self.limits };
        let (found, applied) = self.store.sweep(&setting, self.inner.operator.as_mut());
        let dots = found.dots.len().max(self.usual_dots);
        let message = self.ranks.draft(DOTS + dots + if self.autoscale { SIZES } else { 0 });
        let bounded = f64::from(!self.limits.is_empty());
        message[..DOTS].copy_from_slice(&[found.peak, found.square, found.noise, bounded]);
        message[DOTS..][..found.dots.len()].copy_from_slice(found.dots);

        let mut fault = input.fault.clone();
        if !found.square.is_finite() {
            fault = fault.or_else(|| self.store.find_not_finite(input.x));
        }
        if !applied {
            fault = fault.or_else(|| Some(error!(Callback, "the inner-product callback failed")));
        }
        if let Some(Sizes { last, all }) = sizes {
            let wanted = |array: usize| all || self.inner.scales[array].used == 0.0;
            self.store.add_sizes(
                input.x,
                last,
                &self.inner.weights,
                &wanted,
                message[DOTS + dots..].as_chunks_mut().0,
            );
        }
        self.ranks.sum(fault, self.stamp)?;
        let sums = self.ranks.values();
        Ok(Survey {
            peak: sums[PEAK],
            square: sums[SQUARE],
            noise: sums[NOISE],
            bounded: sums[BOUNDED] > 0.0,
        })
    }

    /// The inner products of the last `measure`.
    pub(crate) fn dots(&self) -> &[f64] {
        let sums = self.ranks.values();
        &sums[DOTS..sums.len() - if self.autoscale { SIZES } else { 0 }]
    }

    /// The store, to queue more work, beside the inner products of the last `measure`.
    pub(crate) fn store_and_dots(&mut self) -> (&mut Store, &[f64]) {
        (&mut self.store, &self.ranks.values()[DOTS..])
    }

    /// Renews the automatic scales from the sizes of the last `measure`. Returns whether they
    /// changed.
    pub(crate) fn rescale(&mut self, input: &Input<'_>) -> Result<bool> {
        let (kind, sums) = (self.kind(), self.ranks.values());
        let changed = self.inner.rescale(kind, sums[sums.len() - SIZES..].as_chunks().0);
        self.inner.lay_out(kind, input.x, true)?;
        Ok(changed)
    }

    /// Runs the queued program, which ends in `reach`, and returns a fraction of the step that
    /// keeps every rank within its bounds; 0 if there is no room.
    ///
    /// A sum cannot find a minimum. So each rank votes for the longest of a fixed list of fractions
    /// that it can take, and the shortest with a vote wins, however the entries are shared out.
    pub(crate) fn reach(&mut self, input: &Input<'_>) -> Result<f64> {
        let setting = Setting { x: input.x, weights: &self.inner.weights, limits: &self.limits };
        let reach = self.store.sweep(&setting, None).0.reach;
        let vote = (0..FRACTIONS).find(|&i| fraction(i) <= reach).unwrap_or(FRACTIONS - 1);
        self.ranks.draft(FRACTIONS)[vote] = 1.0;
        self.ranks.sum(None, self.stamp)?;
        Ok(fraction(self.ranks.values().iter().rposition(|&votes| votes > 0.0).unwrap_or(vote)))
    }
}

fn longest_message(store: &Store) -> usize {
    DOTS + store.max_sums() + SIZES
}

/// Falls from 1 to 0. In between, the odds t / (1 − t) fall from 90 to 6e-8 in steps of √2.
fn fraction(i: usize) -> f64 {
    match i {
        0 => 1.0,
        _ if i == FRACTIONS - 1 => 0.0,
        _ => {
            let odds = 128.0 * crate::scalar::power_of_two(-(i as i32)).sqrt();
            odds / (1.0 + odds)
        }
    }
}
