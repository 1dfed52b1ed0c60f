//! Forward only: no step to a fixed point that the plain loop leaves.
//!
//! Extrapolation finds any fixed point, and the nearest is often the trivial one or a saddle. A step
//! to it goes against the plain step, so no under-relaxation would take it. Eigenvalues below −1
//! pass this test. An unstable mode that larger stable ones hide shows in the fit's own polynomial.
//!
//! A loop that has no limit is after its antilimit, and may go back. That is known if f is affine,
//! since it then has one fixed point, or once plain steps have run off.

use super::Appraisal;
use crate::history::Proposal;
use crate::record::records;

/// An antilimit this much smaller than the step to it is the trivial solution. Near that, every
/// smooth map looks affine.
const TRIVIAL: f64 = 1e-3;
const TELLING: f64 = 0.5;

#[derive(Clone, Copy, Default)]
pub(crate) struct Forward {
    /// Whether the last step was refused.
    leaving: bool,
    /// Whether the plain loop is known to diverge: because it has run off, or because f is affine.
    ran_off: bool,
    affine: bool,
}

records! { Forward { leaving, ran_off, affine } }

pub(super) fn is_backward(proposal: &Proposal, step: &Appraisal) -> bool {
    // A window's polynomial is only roughly that of its points, and means little if it fits poorly.
    let telling = !proposal.closes || proposal.estimate < TELLING * proposal.first;
    // The step starts one plain step after the last point that was evaluated.
    step.advance < -1.0 || proposal.unstable && telling
}

impl Forward {
    /// Whether a step may be taken. f may be known to be `affine`, and plain steps to be `rising`.
    /// An `exact` model of an affine map may be followed once, as a leap, even if they are not.
    pub(super) fn admits(
        &mut self,
        backward: bool,
        [affine, rising, exact]: [bool; 3],
        step: &Appraisal,
    ) -> bool {
        let antilimit = backward && affine && step.landing > TRIVIAL;
        self.affine = affine && self.affine || antilimit && rising;
        self.leaving = backward && !self.allows_all() && !(antilimit && exact);
        !self.leaving
    }

    /// Whether plain steps are thought to be on their way from one fixed point to another.
    pub(crate) fn is_leaving(self) -> bool {
        self.leaving
    }

    pub(crate) fn allows_all(self) -> bool {
        self.ran_off || self.affine
    }

    /// x has gone back, perhaps because plain steps `ran_off` by themselves.
    pub(super) fn restart(&mut self, ran_off: bool) {
        (self.leaving, self.ran_off) = (false, self.ran_off || ran_off);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_step_to_an_eigenvalue_above_1_is_backward_and_one_below_minus_1_is_not() {
        let backward = |lambda: f64| {
            let step = Appraisal { advance: lambda / (1.0 - lambda), ..Appraisal::default() };
            is_backward(&Proposal::default(), &step)
        };
        assert_eq!([1.01, 5.0, 0.99, -5.0].map(backward), [true, true, false, false]);
    }

    #[test]
    fn only_an_antilimit_that_is_not_trivial_is_admitted() {
        let admits = |antilimit, landing| {
            Forward::default().admits(
                true,
                [antilimit, true, false],
                &Appraisal { landing, ..Appraisal::default() },
            )
        };
        assert_eq!(
            [admits(true, 0.5), admits(true, 1e-9), admits(false, 0.5)],
            [true, false, false]
        );
    }
}
