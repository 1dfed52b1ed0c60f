//! Changes of options, inner products and bounds. Each is checked, and has its memory, before
//! anything changes.

use super::engine::Engine;
use crate::diagnostics::Sink;
use crate::error::{Result, ensure};
use crate::kernel::{Apply, Limits, Operator, Weights};
use crate::memory;
use crate::method::CoefficientNorm;
use crate::options::Options;
use crate::ranks::Reduce;
use crate::scalar::C64;
use crate::scheme::History;

impl Engine {
    pub(crate) fn set_options(&mut self, new: Options) -> Result<()> {
        let old = self.options;
        new.check(self.method, self.order)?;
        if new.landmarks != old.landmarks {
            self.adopt(History::new(self.method, self.order, new.landmarks)?, new)?;
        } else if new.threads != old.threads {
            self.space.store.set_threads(new.threads)?;
        }
        self.options = new;
        if new.autoscale != old.autoscale {
            self.change_norm();
        } else if (new.warmup, new.delay, new.landmarks) != (old.warmup, old.delay, old.landmarks) {
            self.drop_history();
        }
        Ok(())
    }

    /// Takes another history and its options, with new vectors only if their number differs. The
    /// caller then says which vectors are in use.
    pub(crate) fn adopt(&mut self, history: History, options: Options) -> Result<()> {
        if history.columns() != self.history.columns() {
            let (store, solver) = history.equip(self.kind(), self.length(), options.threads)?;
            self.space.replace_store(store)?;
            self.solver = solver;
        } else if options.threads != self.options.threads {
            self.space.store.set_threads(options.threads)?;
        }
        (self.history, self.options, self.last, self.anchor) = (history, options, None, None);
        Ok(())
    }

    /// Nothing that was measured in the old M holds in the new one.
    pub(super) fn change_norm(&mut self) {
        self.drop_history();
        self.forget_residuals();
        self.space.inner.scales.fill(Default::default());
    }

    pub(crate) fn set_weights(&mut self, weights: &[f64]) -> Result<()> {
        let (given, length) = (weights.len(), self.length());
        ensure!(
            given == 0 || given == length,
            Length,
            "{given} weights were given, but the accelerator was created for length {length}"
        );
        self.space.inner.weights.entries =
            (given > 0).then(|| Weights::roots(self.kind(), weights)).transpose()?;
        self.change_norm();
        Ok(())
    }

    pub(crate) fn set_array_weights(&mut self, weights: &[f64]) -> Result<()> {
        self.space.inner.set_array_weights(self.space.kind(), weights)?;
        self.change_norm();
        Ok(())
    }

    pub(crate) fn set_inner_product(&mut self, apply: Option<Apply>) -> Result<()> {
        let operator =
            apply.map(|apply| Operator::new(self.kind(), self.length(), apply)).transpose()?;
        if std::mem::replace(&mut self.space.inner.operator, operator).is_some() {
            self.change_norm();
        }
        Ok(())
    }

    pub(crate) fn set_reduce(&mut self, reduce: Option<Reduce>) {
        if std::mem::replace(&mut self.space.ranks.reduce, reduce).is_some() {
            self.change_norm();
        }
    }

    pub(crate) fn set_l_matrix(&mut self, entries: Vec<C64>) -> Result<()> {
        let given = !entries.is_empty();
        self.l = given
            .then(|| CoefficientNorm::new(self.kind(), self.order + 1, entries))
            .transpose()?;
        self.drop_history();
        Ok(())
    }

    pub(crate) fn set_bounds(&mut self, lower: &[f64], upper: &[f64]) -> Result<()> {
        let [lower, upper] = [lower, upper].map(|side| memory::collect(side.iter().copied()));
        self.space.limits = Limits::new(self.kind(), self.length(), lower?, upper?)?;
        Ok(())
    }

    pub(crate) fn set_log(&mut self, sink: Option<Sink>) {
        self.options.log |= sink.is_some();
        self.sink = sink;
    }
}
