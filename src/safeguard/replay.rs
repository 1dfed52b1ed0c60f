//! Finds out whether the sweep is a map of x alone, by asking for the same sweep twice.
//!
//! State that was left out of x, or noise, makes extrapolation meaningless. The test costs one
//! sweep, and is made when extrapolates keep failing. After a failed test, x is left alone.

use super::{Trial, Verdict};
use crate::history::Reading;
use crate::record::records;

/// Two results of one sweep may differ by this part of the residual, or so many rounding errors.
const TOLERATED: (f64, f64) = (0.1, 100.0);
/// The failures before the first test. Each test that passes doubles their number.
const FAILURES: u64 = 8;

#[derive(Clone, Copy, Default)]
pub(crate) struct Replay {
    failures: u64,
    passed: u64,
    /// How far the results differed in the test that failed, as a part of the residual.
    pub(crate) difference: Option<f64>,
}

records! { Replay { failures, passed, difference } }

impl Replay {
    /// Notes whether an extrapolate missed its estimate and raised the residual.
    pub(super) fn learn(&mut self, failed: bool) {
        self.failures += u64::from(failed);
    }

    pub(super) fn is_due(self) -> bool {
        self.failures >= FAILURES << self.passed.min(40)
    }

    /// The library moved x back by the first result, so `reading.along` compares the two.
    pub(super) fn conclude(&mut self, trial: &Trial, reading: &Reading) -> Verdict {
        let ratio = reading.length / trial.diagonal;
        let difference = (1.0 + ratio * ratio * (1.0 + 2.0 * reading.along)).sqrt();
        if difference > TOLERATED.0 && difference * trial.plain > TOLERATED.1 * reading.noise {
            self.difference = Some(difference);
            return Verdict::Unrepeatable;
        }
        (self.failures, self.passed) = (0, self.passed + 1);
        Verdict::Repeatable
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_second_result_of_the_same_size_in_another_direction_fails() {
        let trial = Trial { plain: 1.0, diagonal: 1.0, ..Trial::default() };
        let verdict =
            |along| Replay::default().conclude(&trial, &Reading { along, ..Reading::of(1.0) });
        assert_eq!([-1.0, -0.9].map(verdict), [Verdict::Repeatable, Verdict::Unrepeatable]);
    }
}
