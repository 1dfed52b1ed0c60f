//! Decides how much of an extrapolate is used, and afterwards whether it stands.
//!
//! The rules are independent, and each has a file with its state and its reason:
//!
//! | When | Rule | What it keeps from happening |
//! |---|---|---|
//! | before a step | `gain` | a step that only rounding, or nothing, speaks for |
//! | | `forward` | an end at a fixed point that the plain loop leaves |
//! | | `radius` | a step far beyond where the model was tested |
//! | | `signs` | a negative density |
//! | | `totals` | a loss of mass |
//! | after it | `anchor` | harm that shows, at once or later |
//! | | `forcing` | a fit that is finer than f is linear |
//! | over many | `back_off` | steps that do not pay |
//! | on suspicion | `affinity` | caution where f is affine, and none is needed |
//! | | `replay` | extrapolation of a sweep that is no map of x |
//!
//! Every threshold is a ratio, so none depends on N or on the units of x.

mod affinity;
mod anchor;
mod back_off;
mod forcing;
mod forward;
mod gain;
mod radius;
mod replay;
mod signs;
mod totals;
mod trial;
mod verdict;

use affinity::Affinity;
pub(crate) use anchor::Anchor;
use back_off::BackOff;
use forcing::Forcing;
use forward::Forward;
pub(crate) use gain::{exists, screen};
use radius::{Outcome, Radius};
use replay::Replay;
pub(crate) use signs::Signs;
pub(crate) use totals::Totals;
pub(crate) use trial::{Appraisal, Purpose, Trial};
pub(crate) use verdict::Verdict;

use crate::history::{Proposal, Reading, ULPS};
use crate::record::{Record, Tag, records};

/// A residual that has grown by this factor will not recover soon enough to be worth the wait.
const EXPLOSION: f64 = 1e3;

#[derive(Clone, Copy, Default)]
pub(crate) struct Safeguard {
    /// What the last call left in x, unless that was a plain iterate.
    pub(crate) trial: Option<Trial>,
    /// The last extrapolate that was judged.
    pub(crate) judged: Trial,
    trend: Trend,
    pub(crate) radius: Radius,
    pub(crate) forward: Forward,
    pub(crate) anchor: Option<Anchor>,
    pub(crate) back_off: BackOff,
    pub(crate) forcing: Forcing,
    affinity: Affinity,
    pub(crate) replay: Replay,
    pub(crate) signs: Signs,
    pub(crate) totals: Totals,
}

/// The last residual, and how many plain steps in a row have raised it.
#[derive(Clone, Copy)]
struct Trend {
    residual: f64,
    rises: u64,
}

records! { Trend { residual, rises } }

impl Default for Trend {
    fn default() -> Self {
        Self { residual: f64::INFINITY, rises: 0 }
    }
}

impl Trend {
    fn is_broken_by(self, reading: &Reading) -> bool {
        self.rises == 0 && reading.residual > EXPLOSION * self.residual.max(reading.noise)
    }

    /// After a residual that belongs to `trial`, or else to a plain step.
    fn then(self, reading: &Reading, trial: Option<Trial>) -> Self {
        let rose = reading.residual > self.residual.max(2.0 * ULPS * reading.noise);
        let rises = match trial {
            None if rose => self.rises + 1,
            Some(Trial { purpose: Purpose::Midpoint, .. }) => self.rises,
            _ => 0,
        };
        Self { residual: reading.residual, rises }
    }
}

/// What must happen to x, now that its residual is known.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Ruling {
    /// It stands. If `confirmed`, the iterate that it replaced becomes the anchor. If `onward`, the
    /// rest of a shortened step may follow at once.
    Stands { verdict: Verdict, confirmed: bool, onward: bool },
    /// The iterate that it replaced comes back.
    Undo(Verdict),
    /// The anchor comes back.
    GoBack(Verdict),
}

impl Safeguard {
    /// One that knows nothing but what the last call left in x.
    pub(crate) fn awaiting(trial: Option<Trial>) -> Self {
        Self { trial, ..Self::default() }
    }

    /// Each part's section of a checkpoint. A rule whose state changes takes a new tag: the old
    /// section is then skipped, and the rule starts afresh.
    pub(crate) fn sections(&mut self) -> [(Tag, &mut dyn Record); 12] {
        [
            (*b"trial 1 ", &mut self.trial),
            (*b"judged 1", &mut self.judged),
            (*b"trend 1 ", &mut self.trend),
            (*b"radius 1", &mut self.radius),
            (*b"forwrd 1", &mut self.forward),
            (*b"anchor 1", &mut self.anchor),
            (*b"bckoff 1", &mut self.back_off),
            (*b"forcng 1", &mut self.forcing),
            (*b"affine 1", &mut self.affinity),
            (*b"replay 1", &mut self.replay),
            (*b"signs 1 ", &mut self.signs),
            (*b"totals 1", &mut self.totals),
        ]
    }

    /// The ruling on an iterate that is not finite; none if only the caller's own steps led to it.
    pub(crate) fn condemn(&mut self) -> Option<Ruling> {
        if self.trial.is_some_and(|trial| trial.purpose != Purpose::Damping) {
            return Some(Ruling::Undo(Verdict::NotFinite));
        }
        let anchor = self.anchor?;
        (anchor.blames() || self.forward.is_leaving()).then_some(Ruling::GoBack(Verdict::NotFinite))
    }

    /// The ruling on the iterate that was just evaluated. One that has `converged` always stands.
    pub(crate) fn judge(&mut self, reading: &Reading, converged: bool) -> Ruling {
        let residual = reading.residual;
        let trial = self.trial.filter(|trial| trial.purpose != Purpose::Damping);
        if !residual.is_finite() {
            return self.condemn().unwrap_or(Ruling::stands(Verdict::Unjudged));
        }
        if trial.is_none() && self.trend.is_broken_by(reading) {
            // A blow-up builds up. A sudden leap means that the caller has begun another problem.
            *self = Self::default();
        }
        let ruling =
            trial.map_or(Ruling::stands(Verdict::Unjudged), |trial| self.assess(&trial, reading));
        self.trend = self.trend.then(reading, trial);
        if self.forward.is_leaving() && self.trend.rises > 0 {
            self.back_off.forget_record();
        }
        if self.affinity.holds() {
            self.back_off.watch_affine(residual);
        }
        self.back_off.watch(residual);
        if converged {
            return if let Ruling::Stands { .. } = ruling {
                ruling
            } else {
                Ruling::stands(Verdict::Accepted)
            };
        }
        let least = trial.map_or(0.0, |trial| trial.expected);
        match self.anchor {
            Some(anchor)
                if matches!(ruling, Ruling::Stands { .. })
                    && anchor.is_due(
                        reading,
                        least,
                        self.forward.is_leaving(),
                        self.trend.rises,
                    ) =>
            {
                Ruling::GoBack(Verdict::Failed)
            }
            _ => ruling,
        }
    }

    /// Lets each rule learn from how a trial turned out.
    fn assess(&mut self, trial: &Trial, reading: &Reading) -> Ruling {
        let residual = reading.residual;
        match trial.purpose {
            Purpose::Midpoint => {
                let verdict = self.affinity.conclude(trial, reading);
                return Ruling::Stands { verdict, confirmed: false, onward: true };
            }
            Purpose::Replay => return Ruling::stands(self.replay.conclude(trial, reading)),
            _ => self.judged = *trial,
        }
        self.forcing.learn(trial, residual);
        self.back_off.learn(trial, residual);
        let fell_short = self.affinity.learn(trial, residual);
        if fell_short || residual > EXPLOSION * trial.before.max(trial.expected).max(trial.plain) {
            return Ruling::Undo(Verdict::TooLarge);
        }
        let outcome = self.radius.learn(trial, reading, !self.forward.allows_all());
        if outcome == Outcome::Overshot {
            return Ruling::Undo(Verdict::Overshot);
        }
        self.replay.learn(trial.is_missed_by(residual) && residual > trial.before);
        Ruling::Stands {
            verdict: if trial.is_missed_by(residual) {
                Verdict::Probation
            } else {
                Verdict::Accepted
            },
            confirmed: self.anchor.as_mut().is_some_and(|anchor| anchor.advance(trial, residual)),
            onward: outcome == Outcome::AsExpected && radius::leads_on(trial),
        }
    }

    /// Notes that x went back to the iterate that the trial replaced. Returns the pause that follows.
    pub(crate) fn undone(&mut self, trial: &Trial) -> u64 {
        (self.trial, self.trend) = (None, Trend { residual: trial.plain, rises: 0 });
        if trial.purpose == Purpose::Step {
            self.radius.shrink(trial.length);
        }
        self.affinity.refute();
        self.back_off.fail(trial.plain)
    }

    /// Notes that x went back to the anchor. Returns the pause that follows.
    pub(crate) fn gone_back(&mut self) -> u64 {
        let Some(anchor) = &mut self.anchor else { return 0 };
        let (residual, blamed) = (anchor.residual, anchor.blames());
        (self.trial, self.trend) = (None, Trend { residual, rises: 0 });
        self.forward.restart(!blamed);
        if !blamed {
            return 0;
        }
        self.radius.shrink(anchor.revisit());
        self.affinity.refute();
        self.back_off.fail(residual)
    }

    /// The test that should take the place of this extrapolate, if any, and the pause that begins.
    pub(crate) fn suspect(
        &mut self,
        proposal: &Proposal,
        reading: &Reading,
        epsilon: f64,
        warmup: u64,
        bounded: bool,
    ) -> (Option<Purpose>, u64) {
        let acting = self.anchor.is_some_and(|anchor| anchor.blames());
        let steps = proposal.steps.saturating_add(warmup);
        let pause = if acting { self.back_off.check(reading.residual, steps) } else { 0 };
        if pause > 0 || self.replay.is_due() {
            return (Some(Purpose::Replay), pause);
        }
        let exact = affinity::is_exact(proposal, reading, epsilon);
        let refused = proposal.unstable || proposal.backward || self.forward.is_leaving();
        let repelled = refused && (self.trend.rises > 0 || exact);
        let far = exact && proposal.growth > self.radius.0;
        let worth = repelled && !self.forward.allows_all() || far && !bounded;
        (
            (worth && self.affinity.can_test(proposal, reading, epsilon))
                .then_some(Purpose::Midpoint),
            0,
        )
    }

    /// The part of a step that may be taken, and what it is then. If `repelling`, the caller seeks
    /// unstable fixed points too.
    pub(crate) fn decide(
        &mut self,
        proposal: &Proposal,
        reading: &Reading,
        step: &Appraisal,
        epsilon: f64,
        repelling: bool,
    ) -> Result<(Purpose, f64), Verdict> {
        let (affine, rising) = (self.affinity.holds(), self.trend.rises > 0);
        let exact = affinity::is_exact(proposal, reading, epsilon);
        let backward = !repelling && forward::is_backward(proposal, step);
        if !self.forward.admits(backward, [affine, rising, exact], step) {
            if affine && (rising || exact) {
                // It was the trivial solution, and f is affine only near that.
                self.affinity.refute();
            }
            return Err(Verdict::Backward);
        }
        gain::weigh(proposal, reading, step)?;
        let fraction = self.radius.fraction(step);
        if affine && exact && (fraction < 1.0 || backward) {
            return Ok((Purpose::Leap, 1.0));
        }
        Ok((Purpose::Step, fraction))
    }

    /// Whether f has been seen not to be affine. On complex iterates the likeliest cause is a
    /// conjugate or a modulus in f, which real coefficients can follow.
    pub(crate) fn is_nonlinear(&self) -> bool {
        self.affinity == Affinity::Nonlinear
    }

    /// From now on f is another power of the sweep, with other residuals.
    pub(crate) fn change_map(&mut self) {
        (self.anchor, self.trend, self.back_off) = Default::default();
    }

    /// Residuals from now on are measured in a norm that is larger by this factor.
    pub(crate) fn rescale(&mut self, factor: f64) {
        self.trend.residual *= factor;
        self.back_off.rescale(factor);
        self.anchor.iter_mut().for_each(|anchor| anchor.residual *= factor);
    }
}

impl Ruling {
    fn stands(verdict: Verdict) -> Self {
        Self::Stands { verdict, confirmed: false, onward: false }
    }
}
