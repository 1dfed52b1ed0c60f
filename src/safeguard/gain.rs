//! A step must have something to gain: more than rounding, and more than the plain step.

use super::{Appraisal, Verdict};
use crate::history::{Proposal, Reading, ULPS};

/// The most that rounding errors may be magnified once the residual is not far above them.
const GROWTH_AT_THE_FLOOR: f64 = 100.0;
/// A step that should end in a plain one, and falls short of it, must promise to cut the residual by this factor.
const WORTH_A_RETREAT: f64 = 0.5;
/// It falls short if it points back by more than this cosine. On waves, steps run crosswise.
const AGAINST: f64 = 0.1;
/// A step below this length may have no more than this share on entries that have settled.
const SHORT: (f64, f64) = (16.0, 0.05);

/// Whether Σc is more than the rounding of its own sum.
pub(crate) fn exists(proposal: &Proposal) -> bool {
    proposal.growth * f64::EPSILON < 0.1 && proposal.estimate.is_finite()
}

/// Passes a fit that is worth forming. The textbook method passes any that exists.
pub(crate) fn screen(proposal: &Proposal, reading: &Reading, guarded: bool) -> Result<(), Verdict> {
    if reading.residual <= if guarded { reading.noise } else { 0.0 } {
        return Err(Verdict::Rounding);
    }
    if proposal.empty || !exists(proposal) || guarded && proposal.flat {
        return Err(Verdict::Degenerate);
    }
    let near_the_floor = reading.residual < 2.0 * ULPS * reading.noise;
    if guarded && near_the_floor && proposal.growth > GROWTH_AT_THE_FLOOR {
        return Err(Verdict::Rounding);
    }
    if guarded && proposal.stalled { Err(Verdict::Stalled) } else { Ok(()) }
}

/// Passes a step that does not hold up a front.
///
/// A front crosses one cell a sweep, whatever is done. Mixing in older iterates smears it, which
/// lowers the residual a little, and disturbs the cells that it has passed, which then need a whole
/// transit again.
pub(super) fn weigh(
    proposal: &Proposal,
    reading: &Reading,
    step: &Appraisal,
) -> Result<(), Verdict> {
    if !step.length.is_finite() {
        return Err(Verdict::Degenerate);
    }
    let retreats = proposal.closes
        && (-2.0..-AGAINST * step.length).contains(&step.advance)
        && proposal.estimate > WORTH_A_RETREAT * reading.residual;
    let unsettles = step.length < SHORT.0 && step.settled > SHORT.1;
    if retreats || unsettles { Err(Verdict::Stalled) } else { Ok(()) }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn passes(estimate: f64, advance: f64, settled: f64) -> bool {
        let step = Appraisal { length: advance.abs(), advance, settled, ..Appraisal::default() };
        weigh(&Proposal { estimate, closes: true, ..Proposal::default() }, &Reading::of(1.0), &step)
            .is_ok()
    }

    #[test]
    fn a_retreat_must_halve_the_residual() {
        assert!(!passes(0.9, -0.5, 0.0) && passes(0.1, -0.5, 0.0) && passes(0.9, 0.5, 0.0));
    }

    #[test]
    fn only_a_long_step_may_move_entries_that_have_settled() {
        assert!(!passes(0.1, 3.0, 0.5) && passes(0.1, 300.0, 0.5));
    }
}
