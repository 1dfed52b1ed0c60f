//! The eigenvalues of a small matrix, by the shifted QR algorithm.

use super::dense::{self, Matrix};
use crate::error::Result;
use crate::kernel::memory;
use crate::scalar::C64;

/// The steps that one eigenvalue may take. Two or three are usual.
const PATIENCE: usize = 100;

/// Those of the leading block, which is destroyed. The list is cut short if one does not converge.
pub(crate) fn eigenvalues(a: &mut Matrix, size: usize) -> Result<Vec<C64>> {
    let (mut values, mut turns) =
        (memory::with_capacity(size)?, memory::with_capacity(size * size)?);
    let small = f64::EPSILON * dense::norm((0..size * size).map(|at| a[(at % size, at / size)]));
    for last in (0..size).rev() {
        let mut steps = 0;
        while dense::norm((0..last).map(|j| a[(last, j)])) > small {
            steps += 1;
            if steps > PATIENCE {
                return Ok(values);
            }
            // Now and then a shift off the mark breaks a symmetry that would stall it.
            let nudge = f64::from(steps % 10 == 0) * dense::norm((0..last).map(|j| a[(last, j)]));
            step(a, last + 1, wilkinson(a, last) + C64::new(0.6, 0.4) * nudge, &mut turns);
        }
        values.push(a[(last, last)]);
    }
    Ok(values)
}

/// The eigenvalue of the trailing 2 × 2 block that is nearer to its last entry.
fn wilkinson(a: &Matrix, last: usize) -> C64 {
    let (d, product) = (a[(last, last)], a[(last - 1, last)] * a[(last, last - 1)]);
    let half = (a[(last - 1, last - 1)] - d) / 2.0;
    let root = (half * half + product).sqrt();
    let far = if (half.conj() * root).re < 0.0 { half - root } else { half + root };
    if far.norm_sqr() > 0.0 { d - product / far } else { d }
}

/// A − shift = Q R, then A = R Q + shift, by Givens rotations.
fn step(a: &mut Matrix, size: usize, shift: C64, turns: &mut Vec<(usize, usize, C64, C64)>) {
    turns.clear();
    (0..size).for_each(|j| a[(j, j)] -= shift);
    for (j, i) in (0..size).flat_map(|j| (j + 1..size).map(move |i| (j, i))) {
        let length = dense::norm([a[(j, j)], a[(i, j)]].into_iter());
        if length > f64::MIN_POSITIVE {
            let (c, s) = (a[(j, j)] / length, a[(i, j)] / length);
            for l in j..size {
                let (upper, lower) = (a[(j, l)], a[(i, l)]);
                (a[(j, l)], a[(i, l)]) =
                    (c.conj() * upper + s.conj() * lower, c * lower - s * upper);
            }
            a[(i, j)] = C64::ZERO;
            turns.push((j, i, c, s));
        }
    }
    for &(j, i, c, s) in turns.iter() {
        for l in 0..size {
            let (left, right) = (a[(l, j)], a[(l, i)]);
            (a[(l, j)], a[(l, i)]) = (left * c + right * s, right * c.conj() - left * s.conj());
        }
    }
    (0..size).for_each(|j| a[(j, j)] += shift);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cyclic_shift_has_the_roots_of_unity() {
        for size in 1..=24 {
            let mut a = Matrix::new(size).unwrap();
            (0..size).for_each(|j| a[((j + 1) % size, j)] = C64::ONE);
            let values = eigenvalues(&mut a, size).unwrap();
            for j in 0..size {
                let root = C64::cis(std::f64::consts::TAU * j as f64 / size as f64);
                assert!(values.iter().any(|value| (value - root).norm() < 1e-13), "{size}");
            }
        }
    }
}
