//! Backs off when acceleration does not pay.
//!
//! Pauses of plain steps double while failures go on, so that one of them is at last long enough
//! for the plain iteration to do what acceleration cannot.

/// A plain step that raises the residual by this factor belongs to another problem.
const LEAP: f64 = 100.0;
/// A pause ends if its plain steps raise the residual by this factor.
const DIVERGENCE: f64 = 10.0;
/// The most lead over plain steps that is remembered, and the most lag that is allowed.
const LEAD: f64 = 100.0;
const LAG: f64 = 2.5;
/// The steps of a pause over which the plain rate is averaged.
const SMOOTHING: f64 = 8.0;
/// How far above their best the cycles may drive both the residual and the estimate.
const RISE: f64 = 30.0;
/// The least time allowed for halving the residual, in cycles and in steps. Restarted methods gain
/// in bursts, so it is also three times what the last halving took.
const PATIENT_CYCLES: u64 = 8;
const PATIENT_STEPS: u64 = 80;
/// The longest pause after an undone step. Trying again costs only an evaluation or a few.
const LONGEST_STUMBLE: u64 = 1024;

/// The progress of a solve, beside what plain steps would have made.
#[derive(Clone, Copy, Default)]
pub(crate) struct Pace {
    /// The last residual that stood, and the least since the last pause; 0 before the first.
    pub(crate) previous: f64,
    pub(crate) best: f64,
    /// The rate at which plain steps shrink the residual, and where they would have brought it.
    /// Steps inside cycles overstate that speed, so until a pause measures it, the slowest of them
    /// counts.
    pub(crate) rate: f64,
    pub(crate) par: f64,
    /// The residual when it last halved its record, the accelerated steps since then or since the
    /// last long pause, and how many such steps are too many.
    pub(crate) record: f64,
    pub(crate) since: u64,
    pub(crate) patience: u64,
    pub(crate) failures: u64,
    /// Whether the cycles have failed to pay since the last record.
    pub(crate) stuck: bool,
    /// Steps left in a pause. It ends early above the ceiling, where plain steps diverge. The
    /// ceiling is 0 before the first pause.
    pub(crate) pause: u64,
    pub(crate) ceiling: f64,
}

/// What the newest residual says about plain steps.
#[derive(Clone, Copy)]
pub(crate) enum Evidence {
    /// It follows the last residual by one plain step.
    PlainStep,
    /// It follows a point with this estimate by one plain step.
    PlainStepFrom(f64),
    None,
}

impl Pace {
    /// Notes a residual. Returns whether it halves the record.
    pub(crate) fn watch(&mut self, residual: f64, evidence: Evidence) -> bool {
        let rate = match evidence {
            Evidence::PlainStep => residual / self.previous,
            Evidence::PlainStepFrom(estimate) if residual < 2.0 * estimate => residual / estimate,
            _ => 0.0,
        };
        if self.previous == 0.0 || rate > LEAP || self.pause > 0 && residual > self.ceiling {
            *self = Self {
                previous: residual,
                best: residual,
                par: residual,
                record: residual,
                ..Self::default()
            };
            return true;
        }
        self.previous = residual;
        if self.pause > 0 {
            self.rate += (rate - self.rate) / SMOOTHING;
        } else if self.ceiling == 0.0 {
            self.rate = self.rate.max(rate).min(1.0);
        }
        let halved = residual <= 0.5 * self.record;
        if self.pause > 0 {
            self.pause -= 1;
            (self.best, self.par) = (residual, residual);
        } else {
            self.since += 1;
            self.best = self.best.min(residual);
            self.par = (self.par * self.rate.min(1.0)).min(LEAD * self.best);
            if halved {
                self.patience = self.since.saturating_mul(3).max(self.patience / 2);
                self.failures = self.failures.saturating_sub(u64::from(residual <= 0.5 * self.par));
            }
        }
        if halved {
            (self.record, self.since) = (residual, 0);
            self.stuck &= self.pause > 0;
        }
        halved
    }

    /// Begins a pause in place of the next extrapolate, and returns its length, if the cycles of
    /// `cycle` steps have stopped gaining, are behind plain steps, or are driving the residual up.
    pub(crate) fn check(&mut self, residual: f64, estimate: f64, cycle: u64) -> u64 {
        let least_patience = cycle.saturating_mul(PATIENT_CYCLES).max(PATIENT_STEPS);
        if self.since > self.patience.max(least_patience) {
            (self.pause, self.patience, self.since) = (self.since, self.since.saturating_mul(2), 0);
        } else if self.best > LAG * self.par {
            let plain_time = (1.0 / (1.0 - self.rate)).min(least_patience as f64) as u64;
            self.pause = plain_time.max(cycle).saturating_mul(self.fail());
        } else if residual.min(estimate) > RISE * self.best {
            self.pause = cycle.saturating_mul(self.fail());
        } else {
            return 0;
        }
        self.stuck = true;
        self.ceiling = DIVERGENCE * residual;
        self.pause
    }

    /// Begins the pause after a step that had to be undone, and returns its length: none for the
    /// first.
    pub(crate) fn stumble(&mut self, residual: f64) -> u64 {
        self.pause = self.fail().min(LONGEST_STUMBLE) - 2;
        (self.previous, self.ceiling) = (residual, DIVERGENCE * residual);
        self.pause
    }

    /// Counts a failure. Returns 2, 4, 8, ...
    fn fail(&mut self) -> u64 {
        self.failures = (self.failures + 1).min(30);
        1 << self.failures
    }
}
