//! Fixed-point problems for vextrap's tests and benchmarks.
//!
//! This crate does not depend on vextrap, so nothing here can be shaped by what it measures.

mod further;
mod grid;
mod problem;
mod random;
mod standard;
pub mod timing;

pub use further::further_problems;
pub use problem::{
    Counts, Map, Problem, Reference, Run, TOLERANCE, distance, geometric_mean, solve,
};
pub use standard::{Sweep, convection, convection_exact, h_equation, problems, septadiagonal};
