//! How a cycle can turn out.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Verdict {
    Accepted,
    /// Emitted, with the safeguard off or with `push` taking the next iterate.
    Unjudged,
    /// Its residual is well above the estimate, and the anchor stays where it was.
    Probation,
    // Undone:
    NotFinite,
    TooLarge,
    Overshot,
    /// Later on, when the steps after it led away.
    Failed,
    Rejected,
    // Skipped:
    Degenerate,
    Backward,
    Stalled,
    Rounding,
    Blocked,
    Converged,
    /// For a pause.
    Unpaid,
    /// For a wider stride.
    Widened,
    // The outcomes of tests:
    Affine,
    Nonlinear,
    Repeatable,
    Unrepeatable,
}

impl Verdict {
    pub(crate) fn text(self) -> &'static str {
        match self {
            Self::Accepted => "accepted",
            Self::Unjudged => "not judged",
            Self::Probation => "on probation",
            Self::NotFinite => "rolled back: not finite",
            Self::TooLarge => "rolled back: residual",
            Self::Overshot => "rolled back: overshot",
            Self::Failed => "rolled back: no recovery",
            Self::Rejected => "rolled back: rejected",
            Self::Degenerate => "skipped: degenerate",
            Self::Backward => "skipped: backward",
            Self::Stalled => "skipped: stalled",
            Self::Rounding => "skipped: rounding",
            Self::Blocked => "skipped: bounds",
            Self::Converged => "skipped: converged",
            Self::Unpaid => "skipped: not paying",
            Self::Widened => "skipped: widening the stride",
            Self::Affine => "tested: affine",
            Self::Nonlinear => "tested: not affine",
            Self::Repeatable => "tested: repeatable",
            Self::Unrepeatable => "tested: not repeatable",
        }
    }
}
