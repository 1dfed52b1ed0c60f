//! Lower and upper bounds on the entries, and how much of a step they allow.

use crate::error::{Result, ensure};
use crate::memory;
use crate::scalar::Kind;

/// The share of its gap to a bound that an entry may close in one step.
const APPROACH: f64 = 0.99;

/// Each side is empty, one number for all entries, or one number each.
#[derive(Default)]
pub(crate) struct Limits {
    pub(crate) lower: Vec<f64>,
    pub(crate) upper: Vec<f64>,
}

impl Limits {
    pub(crate) fn new(
        kind: Kind,
        length: usize,
        mut lower: Vec<f64>,
        mut upper: Vec<f64>,
    ) -> Result<Self> {
        for (side, count) in [("lower", lower.len()), ("upper", upper.len())] {
            ensure!(
                count <= 1 || count == length,
                Length,
                "{count} {side} bounds were given; give 1 or the length, {length}"
            );
            ensure!(
                count == 0 || !kind.is_complex(),
                Scalar,
                "bounds need a real scalar type, not {}",
                kind.name()
            );
        }
        if kind.is_single() {
            // Inwards, so that rounding a point within the bounds leaves it there.
            lower.iter_mut().for_each(|bound| *bound = single_above(*bound));
            upper.iter_mut().for_each(|bound| *bound = -single_above(-*bound));
        }
        let limits = Self { lower, upper };
        for i in 0..limits.lower.len().max(limits.upper.len()) {
            let (lower, upper) = limits.of(i);
            ensure!(
                lower <= upper && lower < f64::INFINITY && upper > f64::NEG_INFINITY,
                Value,
                "no {} lies between the lower bound {lower} and the upper bound {upper} of entry {i}",
                kind.name()
            );
        }
        Ok(limits)
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.lower.is_empty() && self.upper.is_empty()
    }

    pub(crate) fn bytes(&self) -> usize {
        memory::bytes(&self.lower) + memory::bytes(&self.upper)
    }

    #[inline(always)]
    fn of(&self, i: usize) -> (f64, f64) {
        let pick = |side: &[f64], none| side.get(i).or(side.first()).copied().unwrap_or(none);
        (pick(&self.lower, f64::NEG_INFINITY), pick(&self.upper, f64::INFINITY))
    }

    #[inline(always)]
    pub(super) fn contain(&self, i: usize, value: f64) -> bool {
        let (lower, upper) = self.of(i);
        lower <= value && value <= upper
    }

    /// The fraction of the step `from` -> `to` that entry i may take, where `to` is out of bounds
    /// and plain steps led from `start` to `from`.
    pub(super) fn reach(&self, i: usize, start: f64, from: f64, to: f64) -> f64 {
        let (lower, upper) = self.of(i);
        let (gap, step, retreat) = if to < lower {
            (from - lower, from - to, from - start)
        } else {
            (upper - from, to - from, start - from)
        };
        if step <= 0.0 {
            // The solver itself is outside, and the step makes that no worse.
            return 1.0;
        }
        // Plain steps that lead away from the bound flee a repelling fixed point on or beyond it.
        // Undoing at most half of their work keeps the iteration from being drawn to that point.
        let room = if retreat > 0.0 { 0.5 * gap.min(retreat) } else { APPROACH * gap };
        (room / step).clamp(0.0, APPROACH).max(0.0)
    }
}

/// The least single-precision number that is not below `bound`.
fn single_above(bound: f64) -> f64 {
    let nearest = bound as f32;
    f64::from(if f64::from(nearest) < bound { nearest.next_up() } else { nearest })
}
