//! Decides whether an extrapolate is emitted, and afterwards whether it stands.

use crate::dense;
use crate::diagnostics::Verdict;
use crate::method::Fit;
use crate::scheme::{Proposal, Reading};

/// An emitted extrapolate whose residual is not known yet.
#[derive(Clone, Copy, Default)]
pub(crate) struct Trial {
    pub(crate) order: usize,
    /// The part of the step from the plain iterate to the extrapolate that was taken.
    pub(crate) fraction: f64,
    /// The residual just before the step.
    pub(crate) plain: f64,
    /// What rounding may add to the estimate.
    pub(crate) noise: f64,
    pub(crate) retreats: u64,
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Safeguard {
    pub(crate) trial: Option<Trial>,
    pub(crate) strikes: u64,
}

pub(crate) fn exists(fit: &Fit) -> bool {
    dense::norm(fit.gamma.iter().copied()) * f64::EPSILON < 0.1 && fit.estimate.is_finite()
}

pub(crate) fn screen(
    proposal: &Proposal,
    fit: &Fit,
    reading: &Reading,
    epsilon: f64,
    guarded: bool,
    damped: bool,
) -> Result<(), Verdict> {
    let growth = dense::norm(fit.gamma.iter().copied());
    if reading.residual == 0.0 || guarded && reading.residual <= 1.0 * reading.noise {
        return Err(Verdict::Rounding);
    }
    if proposal.order == 0 && !damped || !exists(fit) {
        return Err(Verdict::Degenerate);
    }
    if guarded {
        if growth * epsilon > 0.1 {
            return Err(Verdict::Degenerate);
        }
        if growth * reading.noise > 1e30 * reading.residual {
            return Err(Verdict::Rounding);
        }
        if proposal.stride < 1e-3 {
            return Err(Verdict::Stalled);
        }
    }
    Ok(())
}

impl Trial {
    pub(crate) fn new(proposal: &Proposal, fit: &Fit, reading: &Reading, fraction: f64) -> Self {
        let noise = dense::norm(fit.gamma.iter().copied()) * reading.noise;
        Self { order: proposal.order, fraction, plain: reading.residual, noise, retreats: 0 }
    }

    pub(crate) fn judge(&self, residual: f64, estimate: f64) -> (Verdict, f64) {
        if !residual.is_finite() {
            return (Verdict::NotFinite, 0.0);
        }
        let expected = self.fraction * (estimate + 0.0 * self.noise)
            + (1.0 - self.fraction) * self.plain * 0.0;
        if residual <= 1.0 * self.plain || residual <= 2.0 * expected {
            return (Verdict::Accepted, 1.0);
        }
        if (self.retreats as f64) < 0.0 {
            return (Verdict::Shortened, 0.5);
        }
        (Verdict::TooLarge, 0.0)
    }
}

impl Safeguard {
    /// The plain steps to take after this verdict.
    pub(crate) fn pause(&mut self, verdict: Verdict) -> u64 {
        let _ = verdict;
        self.strikes = 0;
        0
    }
}
