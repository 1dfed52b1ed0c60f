//! The two ways of keeping history: restarted cycles on a QR factorisation, and Anderson's window.
//! A scheme says what a sweep must measure and how the extrapolate is made. The engine decides
//! whether it is used.

mod cycle;
mod window;

pub(crate) use cycle::{Cycle, Spare};
pub(crate) use window::Window;

use crate::dense::Matrix;
use crate::error::Result;
use crate::kernel::{Dots, Store, Vector};
use crate::method::{CoefficientNorm, Fit, Method, Solver};
use crate::scalar::Kind;
use crate::space::{Input, Space};

/// The newest difference u = x − last, scaled, during the sweep that measures it.
pub(crate) const U: Vector = Vector::TEMPORARY[0];
/// The extrapolate, during the sweep that writes it.
pub(crate) const S: Vector = Vector::TEMPORARY[0];

/// The units in the last place by which a solver's arithmetic is taken to miss f(x).
pub(crate) const ULPS: f64 = 4.0;

/// What a scheme queued for a step's sweep.
#[derive(Clone, Copy)]
pub(crate) struct Plan {
    /// `U` is the second right vector, and the left vector number `u`.
    pub(crate) dots: Dots,
    pub(crate) u: usize,
    /// The column that receives x, unless that has to wait for a later sweep.
    pub(crate) copy: Option<Vector>,
}

/// The global outcome of a step's sweep.
#[derive(Clone, Copy)]
pub(crate) struct Reading {
    pub(crate) plan: Plan,
    /// ‖u‖_M
    pub(crate) residual: f64,
    /// The part of the residual that rounding could explain: a unit in the last place of x.
    pub(crate) noise: f64,
    /// The scale of `U` in the sweep.
    pub(crate) swept: f64,
    /// The scale that suits u.
    pub(crate) scale: f64,
    pub(crate) bounded: bool,
    /// Whether an extrapolate is on probation.
    pub(crate) doubted: bool,
}

impl Reading {
    /// Whether steps that changed the residual by `change` were drifting on a plateau. Close to the
    /// limit of precision, every slow iteration looks so, and is given the benefit of the doubt.
    fn is_flat(&self, change: f64, epsilon: f64) -> bool {
        change <= ULPS * self.noise.max(epsilon * self.residual)
            && (self.doubted || self.is_far_from_rounding(epsilon))
    }

    /// Whether at least half of the difference's digits are good.
    pub(crate) fn is_far_from_rounding(&self, epsilon: f64) -> bool {
        ULPS * self.noise < epsilon.sqrt() * self.residual
    }
}

/// What applies to this call.
#[derive(Clone, Copy)]
pub(crate) struct Rules {
    /// Whether dependent differences end a cycle, and doubtful secants are left out.
    pub(crate) guarded: bool,
    /// Whether the one-time delay is over.
    pub(crate) started: bool,
    /// Whether the warm-up and any pause are over too.
    pub(crate) warm: bool,
    /// Whether the caller goes on from the extrapolate.
    pub(crate) restarts: bool,
    pub(crate) damping: f64,
    /// Whether to minimise the residual, whatever the method.
    pub(crate) cautious: bool,
    /// See `Safeguard::enough`.
    pub(crate) enough: f64,
}

/// What the safeguard needs to know of a fit.
#[derive(Clone, Copy)]
pub(crate) struct Proposal {
    pub(crate) order: usize,
    /// The distance of the extrapolate from the cycle's start, in plain steps.
    pub(crate) stride: f64,
    /// The residual at the cycle's start.
    pub(crate) first: f64,
    /// Whether the last step left the residual as it was, to rounding.
    pub(crate) flat: bool,
    /// Whether there was nothing to fit.
    pub(crate) empty: bool,
    pub(crate) early: bool,
    /// The evaluations that a cycle like this one takes.
    pub(crate) steps: u64,
}

/// How a cycle ends.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Ending {
    /// x stays.
    Skip,
    /// `S` will overwrite x.
    Emit,
    /// x stays, and `S` is kept for `extrapolate`.
    Keep,
}

pub(crate) trait Scheme {
    /// Queues the measurement of `U`, which is x − `last` times `scale`. May be repeated.
    /// If `lean`, one column is taken by the safeguard.
    fn plan(&mut self, store: &mut Store, last: Vector, scale: f64, lean: bool) -> Plan;

    /// Takes in the measurement, and the column `last`. Returns whether a cycle ends here.
    fn record(&mut self, space: &mut Space, last: Vector, reading: &Reading, rules: Rules) -> bool;

    /// Solves for the coefficients at the end of a cycle.
    fn propose(
        &mut self,
        space: &mut Space,
        input: &Input<'_>,
        solver: &mut Solver,
        l: Option<&CoefficientNorm>,
        reading: &Reading,
        rules: Rules,
    ) -> Result<Proposal>;

    /// Solves for the coefficients from what was pushed so far, up to the iterate `last`, with one
    /// global sum. Returns false if there is no difference to work from.
    fn preview(
        &mut self,
        space: &mut Space,
        input: &Input<'_>,
        solver: &mut Solver,
        l: Option<&CoefficientNorm>,
        last: Vector,
        rules: Rules,
    ) -> Result<bool>;

    /// Queues `S`.
    fn extrapolate(&mut self, store: &mut Store, fit: &Fit, rules: Rules);

    /// The point from which plain steps led to x, queued if need be.
    fn origin(&self, store: &mut Store) -> Vector;

    /// Ends the cycle, after `S` was queued. Returns `copy` if it is still the engine's.
    fn close(&mut self, store: &mut Store, ending: Ending, copy: Option<Vector>) -> Option<Vector>;

    /// The iterate that the last extrapolate replaced.
    fn plain(&self) -> Option<Vector>;

    /// The extrapolate of the last full window of pushes.
    fn kept(&self) -> Option<Vector> {
        None
    }

    /// Lets go of `kept`.
    fn forget_kept(&mut self, _store: &mut Store) {}

    /// Whether the extrapolate is f of the point that the estimate is for.
    fn ends_in_plain_step(&self) -> bool;

    /// R, if there is one.
    fn triangle(&self) -> Option<&Matrix> {
        None
    }

    /// The next iterate belongs to another map. Only what is known of the Jacobian stays.
    fn break_chain(&mut self, store: &mut Store);

    /// Forgets what is known of the Jacobian.
    fn forget_secants(&mut self, store: &mut Store);

    /// Forgets whatever was measured in an M that has now changed.
    fn reweigh(&mut self, store: &mut Store);

    /// The number of differences in the current cycle, and of secants.
    fn progress(&self) -> (usize, usize);

    fn bytes(&self) -> usize;
}

/// The scheme that a method uses.
pub(crate) enum History {
    Cycle(Cycle),
    Window(Window),
}

impl History {
    pub(crate) fn new(method: Method, order: usize, landmarks: usize) -> Result<Self> {
        Ok(match method {
            Method::Anderson => Self::Window(Window::new(order, landmarks)?),
            _ => Self::Cycle(Cycle::new(method, order, landmarks)?),
        })
    }

    /// The most iterates and secants in one fit.
    fn extent(&self) -> (usize, usize) {
        match self {
            Self::Cycle(cycle) => (cycle.basis.r.size(), cycle.landmarks.capacity),
            Self::Window(window) => (1, window.secants.capacity),
        }
    }

    /// The N-vectors that it needs: k + 2 for a cycle, 2 more a landmark, 2m + 3 for Anderson.
    pub(crate) fn columns(&self) -> usize {
        let (points, secants) = self.extent();
        // At order 1 the plain iterate needs a column of its own to outlast the next cycle.
        2 * secants + if matches!(self, Self::Cycle(_)) { (points + 1).max(4) } else { 3 }
    }

    /// The vectors and the solver that go with it.
    pub(crate) fn equip(
        &self,
        kind: Kind,
        length: usize,
        threads: usize,
    ) -> Result<(Store, Solver)> {
        let (points, secants) = self.extent();
        let pairs = if matches!(self, Self::Cycle(_)) { 1 + secants.div_ceil(2) } else { 1 };
        Ok((
            Store::new(kind, length, self.columns(), pairs, threads)?,
            Solver::new(kind, points, secants)?,
        ))
    }
}

impl std::ops::Deref for History {
    type Target = dyn Scheme;

    fn deref(&self) -> &Self::Target {
        match self {
            Self::Cycle(cycle) => cycle,
            Self::Window(window) => window,
        }
    }
}

impl std::ops::DerefMut for History {
    fn deref_mut(&mut self) -> &mut Self::Target {
        match self {
            Self::Cycle(cycle) => cycle,
            Self::Window(window) => window,
        }
    }
}
