//! Small inputs of the kinds that break accelerators, with default options.

mod complex;
mod damping;
mod domain;
mod history;
mod masks;
mod rounding;
mod scale;
mod steps;
mod totals;
