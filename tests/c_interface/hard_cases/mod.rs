//! Small inputs of the kinds that break accelerators, with default options.

mod complex;
mod domain;
mod history;
mod rounding;
mod scale;
mod steps;
