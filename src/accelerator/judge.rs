//! Carries out the safeguard's verdicts: probation, and the way back.

use super::Step;
use super::engine::Engine;
use crate::diagnostics::{Entry, Verdict};
use crate::kernel::Vector;
use crate::safeguard::{Probation, Trial};
use crate::scheme::{Reading, Rules};
use crate::space::Input;

impl Engine {
    /// Judges the extrapolate that was just evaluated, and any that is on probation. Returns the
    /// step's status if one of them does not stand.
    pub(super) fn judge(
        &mut self,
        input: &Input<'_>,
        reading: &Reading,
        rules: Rules,
    ) -> Option<Step> {
        let converged = self.converged();
        if let Some(trial) = self.safeguard.trial.take() {
            let verdict = match self.safeguard.judge(trial, reading) {
                _ if !rules.guarded => Verdict::Unjudged,
                _ if converged => Verdict::Accepted,
                verdict => verdict,
            };
            if matches!(verdict, Verdict::NotFinite | Verdict::TooLarge) {
                self.space.store.release(reading.plan.copy);
                return Some(self.roll_back(input, trial, verdict));
            }
            if verdict == Verdict::Probation && self.anchor.is_none() {
                self.anchor = self.history.plain().map(|plain| self.space.store.take_copy(plain));
                self.safeguard.probation = Some(Probation { landing: reading.residual, steps: 0 });
            }
            self.conclude(verdict, &trial, 0);
        }
        if self.safeguard.review(reading.residual)? || converged {
            self.end_probation();
            return None;
        }
        self.space.store.release(reading.plan.copy);
        Some(self.roll_back(input, self.safeguard.judged, Verdict::Failed))
    }

    pub(super) fn end_probation(&mut self) {
        self.safeguard.probation = None;
        self.space.store.release(self.anchor.take());
    }

    /// Overwrites x with the iterate that `trial` replaced, or with the anchor of a probation
    /// unless the caller asked, and starts a cycle from there.
    pub(super) fn roll_back(&mut self, input: &Input<'_>, trial: Trial, verdict: Verdict) -> Step {
        let anchor = self.anchor.filter(|_| verdict != Verdict::Rejected);
        let target =
            anchor.or(self.history.plain()).expect("an emitted step keeps its plain iterate");
        self.space.store.program.copy(Vector::ITERATE, target);
        if anchor.is_some() {
            self.end_probation();
        }
        let store = &mut self.space.store;
        store.release(self.last.take());
        self.history.break_chain(store);
        self.history.forget_secants(store);
        self.settle(input, None);
        self.safeguard.trial = None;
        self.progress.wait = self.options.warmup;
        let pause =
            if self.options.safeguard { self.safeguard.pace.stumble(trial.plain) } else { 0 };
        self.conclude(verdict, &trial, pause);
        Step::RolledBack
    }

    /// Counts and logs how a cycle turned out.
    pub(super) fn conclude(&mut self, verdict: Verdict, trial: &Trial, pause: u64) {
        self.counters.count(verdict);
        self.counters.backoffs += u64::from(pause > 0);
        if self.options.log {
            let Trial { order, estimate, fraction, .. } = *trial;
            let (step, residual) = (self.counters.steps, self.progress.residual);
            Entry { step, order, residual, estimate, verdict, fraction, pause }
                .log(self.sink.as_mut());
        }
    }
}
