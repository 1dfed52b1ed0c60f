//! SEA: Wynn's scalar epsilon algorithm, on each entry by itself.

use super::epsilon::Diagonal;
use crate::scalar::{C64, binade, peak};

pub(crate) fn room(differences: usize) -> usize {
    Diagonal::room(differences + 1, 1)
}

/// s − x_n for one entry, from its differences. One that is 0 is no member of the sequence.
pub(crate) fn step(u: &[C64], epsilon: f64, work: &mut [C64]) -> C64 {
    let unit = binade(peak(u.iter().copied()));
    let mut table = Diagonal::new(work, 1, 1, epsilon);
    for u in u.iter().filter(|&&u| u != C64::ZERO) {
        table.push(|member| member[0] += u / unit);
    }
    table.best()[0] * unit
}
