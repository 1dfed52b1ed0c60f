//! Decides whether an extrapolate is emitted, and afterwards whether it stands.
//!
//! A rise of the residual is no reason to undo a step: SVD-MPE is fast because it allows one. But
//! the paper's estimate is exact for a linear map, so a residual far above it shows that the model
//! failed. Even then the step is often good, and has only stirred up fast modes that the next few
//! steps damp. So such a step goes on probation: the plain iterate is kept as an anchor, and the
//! iteration goes back to it unless it soon does better.
//!
//! Every threshold is a ratio, so none depends on N or on the units of x.

mod pace;

pub(crate) use pace::{Evidence, Pace};

use crate::dense;
use crate::diagnostics::Verdict;
use crate::method::Fit;
use crate::scheme::{Proposal, Reading, ULPS};

/// The factor by which a residual may exceed the estimate before the model counts as failed.
const MISS: f64 = 2.0;
/// The same for a step that raised the residual, which only a good model can justify.
const MISS_IN_A_RISE: f64 = 1.1;
/// A growth that no later recovery is worth waiting for.
const EXPLOSION: f64 = 1000.0;
/// The steps in which a doubtful extrapolate must recover.
const PROBATION: u64 = 10;
/// A fall of the residual that counts as real progress.
const GAIN: f64 = 0.1;
/// How much longer a step may be than the last, if that one's model failed.
const STRETCH: f64 = 10.0;
/// How far below the last model's error the next model is solved.
const FORCING: f64 = 0.1;
/// An extrapolate within this part of a plain step from the cycle's start would only repeat the
/// cycle.
const STALL: f64 = 1e-3;

/// An emitted extrapolate.
#[derive(Clone, Copy, Default)]
pub(crate) struct Trial {
    pub(crate) order: usize,
    pub(crate) estimate: f64,
    /// The part of the step from the plain iterate to the extrapolate that the bounds allowed.
    pub(crate) fraction: f64,
    /// The residuals at the start and at the end of its cycle.
    pub(crate) first: f64,
    pub(crate) plain: f64,
    /// ‖γ‖, and the rounding of the iterates, which it magnifies.
    pub(crate) growth: f64,
    pub(crate) noise: f64,
}

/// A doubtful step that has yet to prove itself.
#[derive(Clone, Copy, Default)]
pub(crate) struct Probation {
    /// The residual right after it.
    pub(crate) landing: f64,
    pub(crate) steps: u64,
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Safeguard {
    /// The extrapolate whose residual the next call will bring.
    pub(crate) trial: Option<Trial>,
    /// The extrapolate on probation, or else the last one that was judged.
    pub(crate) judged: Trial,
    pub(crate) probation: Option<Probation>,
    /// A cycle may end once its model has cut the residual by this factor.
    pub(crate) enough: f64,
    /// The largest ‖γ‖ to trust after the model has failed; 0 for any.
    pub(crate) longest: f64,
    pub(crate) pace: Pace,
}

/// ‖γ‖, by which the extrapolate magnifies errors in the iterates.
fn growth(fit: &Fit) -> f64 {
    dense::norm(fit.gamma.iter().copied())
}

/// Whether Σc is more than the rounding of its own sum.
pub(crate) fn exists(fit: &Fit) -> bool {
    growth(fit) * f64::EPSILON < 0.1 && fit.estimate.is_finite()
}

/// Passes an extrapolate that is worth emitting. The textbook method emits any that exists.
pub(crate) fn screen(
    proposal: &Proposal,
    fit: &Fit,
    reading: &Reading,
    guarded: bool,
) -> Result<(), Verdict> {
    if reading.residual <= if guarded { reading.noise } else { 0.0 } {
        return Err(Verdict::Rounding);
    }
    if proposal.empty || !exists(fit) {
        return Err(Verdict::Degenerate);
    }
    if !guarded {
        return Ok(());
    }
    if proposal.flat {
        return Err(Verdict::Degenerate);
    }
    // At the rounding floor, a long step would only magnify noise.
    if reading.residual < 2.0 * ULPS * reading.noise && growth(fit) > STRETCH * STRETCH {
        return Err(Verdict::Rounding);
    }
    if proposal.stride < STALL { Err(Verdict::Stalled) } else { Ok(()) }
}

impl Trial {
    pub(crate) fn new(proposal: &Proposal, fit: &Fit, reading: &Reading) -> Self {
        let (order, first, plain) = (proposal.order, proposal.first, reading.residual);
        Self {
            order,
            estimate: fit.estimate,
            fraction: 1.0,
            first,
            plain,
            growth: growth(fit),
            noise: reading.noise,
        }
    }

    /// The residual that a linear map would have at most.
    pub(crate) fn expected(&self) -> f64 {
        self.fraction * self.estimate + (1.0 - self.fraction) * self.plain
    }
}

impl Safeguard {
    /// The verdict on an extrapolate, now that its residual is known.
    pub(crate) fn judge(&mut self, trial: Trial, reading: &Reading) -> Verdict {
        let residual = reading.residual;
        if !residual.is_finite() {
            return Verdict::NotFinite;
        }
        if self.probation.is_none() {
            self.judged = trial;
        }
        // As in an inexact Newton method, a model is not worth solving far below its own error.
        self.enough = FORCING * ((residual - trial.expected()) / trial.first).clamp(0.0, 1.0);
        let within =
            |miss: f64| residual <= miss * trial.expected() + ULPS * trial.growth * trial.noise;
        self.longest = if within(MISS) { 0.0 } else { STRETCH * trial.growth.max(STRETCH) };
        // Rounding noise grows with x. A step that blew x up for little gain agrees with no model.
        let blown_up = reading.noise > EXPLOSION * trial.noise && residual > GAIN * trial.plain;
        if within(if residual > trial.plain { MISS_IN_A_RISE } else { MISS }) && !blown_up {
            Verdict::Accepted
        } else if residual > EXPLOSION * self.judged.plain.max(trial.plain) {
            Verdict::TooLarge
        } else {
            Verdict::Probation
        }
    }

    /// Whether a step is too long to be trusted now. Each refusal allows a longer one.
    pub(crate) fn is_too_long(&mut self, trial: &Trial) -> bool {
        let refused = self.longest > 0.0 && trial.growth > self.longest;
        self.longest *= if refused { STRETCH } else { 1.0 };
        refused
    }

    /// Notes a residual that stands.
    pub(crate) fn watch(&mut self, residual: f64, evidence: Evidence) {
        if self.pace.watch(residual, evidence) {
            self.longest = 0.0;
        }
    }

    /// Follows a probation through one more residual. Returns whether it passed, once it ends.
    pub(crate) fn review(&mut self, residual: f64) -> Option<bool> {
        let probation = self.probation.as_mut()?;
        probation.steps += 1;
        let target = self.judged.plain.max(self.judged.expected());
        let recovered = residual < target.min(0.5 * probation.landing);
        let exploded = residual > EXPLOSION * target.max(probation.landing);
        let over = recovered || exploded || probation.steps > PROBATION;
        self.probation.take_if(|_| over).map(|_| residual < target)
    }

    /// Whether a degenerate cycle shows that the last extrapolate threw x onto a plateau, from
    /// where only plain steps could lead back. A step that gained much, and ended near the limit of
    /// precision, did not.
    pub(crate) fn is_stranded(&self, reading: &Reading, epsilon: f64) -> bool {
        let gain = if self.probation.is_some() { GAIN * GAIN } else { GAIN };
        reading.residual > gain * self.judged.plain || reading.is_far_from_rounding(epsilon)
    }
}
