//! The state of an accelerator, whatever its scalar type.

use crate::dense::Matrix;
use crate::diagnostics::{Counters, Sink};
use crate::error::{Result, ensure};
use crate::kernel::Vector;
use crate::memory;
use crate::method::{CoefficientNorm, Method, Solver};
use crate::options::{MAX_LENGTH, MAX_ORDER, Options};
use crate::safeguard::Safeguard;
use crate::scalar::{C64, Kind};
use crate::scheme::History;
use crate::space::Space;

/// What can be read about the last extrapolate.
pub(crate) struct Report {
    pub(crate) estimate: f64,
    pub(crate) gamma: Vec<C64>,
    /// R, from which the singular values are found on request; one column for each γ, if any.
    pub(crate) r: Matrix,
}

impl Report {
    pub(crate) fn new(history: &History, order: usize) -> Result<Self> {
        let r = Matrix::new(history.triangle().map_or(0, Matrix::size))?;
        Ok(Self { estimate: f64::INFINITY, gamma: memory::with_capacity(order + 1)?, r })
    }
}

/// Where the iteration stands.
#[derive(Clone, Copy)]
pub(crate) struct Progress {
    /// Steps of the one-time delay that are done.
    pub(crate) delayed: u64,
    /// Plain steps left before differences are collected.
    pub(crate) wait: u64,
    /// The power of two that suited the last difference.
    pub(crate) scale: f64,
    pub(crate) residual: f64,
    /// The first residual of this solve. Both are infinite until measured.
    pub(crate) first_residual: f64,
    /// Whether the history was made with a global sum, and with an inner-product callback.
    pub(crate) reduced: bool,
    pub(crate) applied: bool,
}

impl Default for Progress {
    fn default() -> Self {
        let unknown = f64::INFINITY;
        Self {
            delayed: 0,
            wait: 0,
            scale: 1.0,
            residual: unknown,
            first_residual: unknown,
            reduced: false,
            applied: false,
        }
    }
}

pub(crate) struct Engine {
    pub(crate) method: Method,
    pub(crate) order: usize,
    pub(crate) options: Options,
    pub(crate) l: Option<CoefficientNorm>,
    pub(crate) space: Space,
    pub(crate) history: History,
    /// What the last call left in x, unless the next call takes an x_0.
    pub(crate) last: Option<Vector>,
    /// The plain iterate to go back to if a probation fails.
    pub(crate) anchor: Option<Vector>,
    pub(crate) progress: Progress,
    pub(crate) safeguard: Safeguard,
    pub(crate) counters: Counters,
    pub(crate) report: Report,
    pub(super) solver: Solver,
    pub(super) sink: Option<Sink>,
}

impl Engine {
    pub(crate) fn new(kind: Kind, length: i128, method: Method, order: i128) -> Result<Self> {
        let fits = usize::try_from(length).ok().filter(|&length| length as u64 <= MAX_LENGTH);
        ensure!(
            fits.is_some(),
            Length,
            "the length is {length}; it must be between 0 and the limit of 2^48"
        );
        ensure!(
            (0..=MAX_ORDER as i128).contains(&order),
            Order,
            "the order is {order}; it must be between 0 (the default) and the limit of {MAX_ORDER}"
        );
        let order = if order == 0 { method.default_order() } else { order as usize };
        let options = Options::new(kind, method, order);
        let history = History::new(method, order, options.landmarks)?;
        let (store, solver) = history.equip(kind, length as usize, options.threads)?;
        let report = Report::new(&history, order)?;
        Ok(Self {
            method,
            order,
            options,
            l: None,
            space: Space::new(store, order)?,
            history,
            last: None,
            anchor: None,
            progress: Progress::default(),
            safeguard: Safeguard::default(),
            counters: Counters::default(),
            report,
            solver,
            sink: None,
        })
    }

    pub(crate) fn kind(&self) -> Kind {
        self.space.kind()
    }

    pub(crate) fn length(&self) -> usize {
        self.space.store.length()
    }

    pub(crate) fn bytes(&self) -> usize {
        let report = self.report.r.bytes() + memory::bytes(&self.report.gamma);
        let l = self.l.as_ref().map_or(0, CoefficientNorm::bytes);
        size_of::<Self>()
            + self.space.bytes()
            + self.history.bytes()
            + self.solver.bytes()
            + report
            + l
    }

    pub(crate) fn converged(&self) -> bool {
        let Progress { residual, first_residual, .. } = self.progress;
        residual.is_finite() && residual <= self.options.atol + self.options.rtol * first_residual
    }

    pub(crate) fn singular_values(&self) -> Result<Vec<f64>> {
        let Report { gamma, r, .. } = &self.report;
        let l = self.l.as_ref().filter(|_| self.method == Method::SvdMpe);
        crate::method::singular_values(r, gamma.len().min(r.size()), l)
    }

    /// As new, with the settings and the memory kept.
    pub(crate) fn reset(&mut self) {
        self.drop_history();
        self.progress = Progress::default();
        self.counters = Counters::default();
        self.report.estimate = f64::INFINITY;
        self.report.gamma.clear();
        self.space.inner.scales.fill(Default::default());
    }

    pub(crate) fn next_solve(&mut self) {
        self.break_chain();
        self.forget_residuals();
    }

    /// The next call takes an x_0. What is known of the Jacobian stays.
    pub(super) fn break_chain(&mut self) {
        self.history.break_chain(&mut self.space.store);
        self.space.store.release(self.last.take().into_iter().chain(self.anchor.take()));
        self.safeguard = Safeguard::default();
    }

    /// The next call takes an x_0, and nothing is known of f.
    pub(crate) fn drop_history(&mut self) {
        // This also mends the state after a panic, so it does not rely on the books being right.
        self.space.store.take_all();
        self.break_chain();
        self.history.forget_secants(&mut self.space.store);
        self.space.store.release_all();
    }

    /// Residuals from now on cannot be compared with earlier ones.
    pub(super) fn forget_residuals(&mut self) {
        self.progress.residual = f64::INFINITY;
        self.progress.first_residual = f64::INFINITY;
    }

    /// Makes the solver's fit the one that is reported.
    pub(super) fn publish(&mut self) {
        let (fit, report) = (&self.solver.fit, &mut self.report);
        report.estimate = fit.estimate;
        report.gamma.clear();
        report.gamma.extend_from_slice(&fit.gamma);
        if let Some(r) = self.history.triangle() {
            (0..fit.gamma.len()).for_each(|j| report.r.upper_mut(j).copy_from_slice(r.upper(j)));
        }
    }
}
