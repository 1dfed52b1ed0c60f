//! What became of each cycle: the counters and the log.

use std::io::Write;

use crate::error::Line;

/// How often each thing has happened since creation or the last reset.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Counters {
    /// Calls of `step` and `push` that succeeded.
    pub steps: u64,
    /// Cycles that ended, with or without an extrapolate. Each Anderson step is one.
    pub cycles: u64,
    /// Extrapolates undone because f of them was not finite.
    pub rollbacks_not_finite: u64,
    /// Extrapolates undone because their residual was far too large, or did not recover.
    pub rollbacks_residual: u64,
    /// Extrapolates undone because the caller rejected them.
    pub rollbacks_rejected: u64,
    /// Steps shortened to stay within the bounds.
    pub shortened_bounds: u64,
    /// Extrapolates whose residual was far above the estimate, and which had to prove themselves.
    pub probations: u64,
    /// Cycles skipped because the coefficients sum to nothing: the sequence points to no limit.
    pub skipped_degenerate: u64,
    /// Cycles skipped because the extrapolate was the cycle's own start.
    pub skipped_stalled: u64,
    /// Cycles skipped because the differences were lost in the rounding of x.
    pub skipped_rounding: u64,
    /// Cycles skipped because the bounds left no room.
    pub skipped_bounds: u64,
    /// Cycles skipped because the iterate had just passed the convergence test.
    pub skipped_converged: u64,
    /// Cycles skipped because the step was far longer than one whose model had just failed.
    pub skipped_too_long: u64,
    /// Cycles that ended below the full order because the differences became dependent.
    pub ended_early: u64,
    /// Pauses taken because acceleration did not pay.
    pub backoffs: u64,
}

impl Counters {
    /// Every time that a step was rolled back, for whatever reason.
    pub fn rollbacks(&self) -> u64 {
        [self.rollbacks_residual, self.rollbacks_rejected]
            .into_iter()
            .fold(self.rollbacks_not_finite, u64::saturating_add)
    }

    pub(crate) fn count(&mut self, verdict: Verdict) {
        let counter = match verdict {
            Verdict::Accepted | Verdict::Unjudged | Verdict::Unpaid => return,
            Verdict::Probation => &mut self.probations,
            Verdict::NotFinite => &mut self.rollbacks_not_finite,
            Verdict::TooLarge | Verdict::Failed => &mut self.rollbacks_residual,
            Verdict::Rejected => &mut self.rollbacks_rejected,
            Verdict::Degenerate => &mut self.skipped_degenerate,
            Verdict::Stalled => &mut self.skipped_stalled,
            Verdict::Rounding => &mut self.skipped_rounding,
            Verdict::TooLong => &mut self.skipped_too_long,
            Verdict::Blocked => &mut self.skipped_bounds,
            Verdict::Converged => &mut self.skipped_converged,
        };
        *counter += 1;
    }
}

/// How a cycle turned out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Verdict {
    Accepted,
    /// Emitted, with the safeguard off or with `push` taking the next iterate.
    Unjudged,
    NotFinite,
    TooLarge,
    Probation,
    /// Undone later: it failed its probation, or left x on a plateau.
    Failed,
    /// Skipped for a pause.
    Unpaid,
    Rejected,
    Degenerate,
    Stalled,
    Rounding,
    TooLong,
    Blocked,
    Converged,
}

impl Verdict {
    fn text(self) -> &'static str {
        match self {
            Self::Accepted => "accepted",
            Self::Unjudged => "not judged",
            Self::NotFinite => "rolled back: not finite",
            Self::TooLarge => "rolled back: residual",
            Self::Probation => "on probation",
            Self::Failed => "rolled back: no recovery",
            Self::Unpaid => "skipped: not paying",
            Self::Rejected => "rolled back: rejected",
            Self::Degenerate => "skipped: degenerate",
            Self::Stalled => "skipped: stalled",
            Self::Rounding => "skipped: rounding",
            Self::TooLong => "skipped: too long",
            Self::Blocked => "skipped: bounds",
            Self::Converged => "skipped: converged",
        }
    }
}

/// One line of the log.
pub(crate) struct Entry {
    pub(crate) step: u64,
    pub(crate) order: usize,
    pub(crate) residual: f64,
    pub(crate) estimate: f64,
    pub(crate) verdict: Verdict,
    /// The part of the full step that was emitted.
    pub(crate) fraction: f64,
    /// Plain steps that follow because of this verdict.
    pub(crate) pause: u64,
}

pub(crate) type Sink = Box<dyn FnMut(&str) + Send>;

impl Entry {
    /// Writes the line to `sink`, or else to standard error.
    pub(crate) fn log(&self, sink: Option<&mut Sink>) {
        use std::fmt::Write;
        let Self { step, order, residual, estimate, verdict, fraction, pause } = *self;
        let mut line = Line::new(format_args!(
            "vextrap: step {step} order {order} residual {residual:.3e} estimate {estimate:.3e} {}",
            verdict.text()
        ));
        if fraction < 1.0 {
            let _ = write!(line, ", {fraction:.3} of the step");
        }
        if pause > 0 {
            let _ = write!(line, ", backing off for {pause} steps");
        }
        match sink {
            Some(sink) => sink(line.as_str()),
            None => {
                let _ = line.write_char('\n');
                let _ = std::io::stderr().write_all(line.as_str().as_bytes());
            }
        }
    }
}
