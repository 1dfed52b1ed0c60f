//! Loops that keep a mass or a probability, which the accelerated loop must keep too.

use super::{Generators, network};
use crate::Case;
use crate::case::{Real, agree};
use crate::hard::conserved as model;
use crate::line::{insulated, spaced, tabulate};
use crate::linear::dot;
use crate::random::Random;

pub(super) const FAMILIES: Generators = &[
    ("burgers-total", burgers::<f64>),
    ("burgers-total-single", burgers::<f32>),
    ("insulated-total", insulated_rod),
    ("markov-chain", markov_chain),
    ("cahn-hilliard", cahn_hilliard),
    ("stretched-volumes", stretched_volumes::<f64>),
    ("stretched-volumes-single", stretched_volumes::<f32>),
];

/// The answer is the plain loop's, and its total by `weights` is the start's: to ten digits, or to
/// four in single precision.
fn keeping(case: Case, weights: Vec<f64>) -> Case {
    let total = dot(&weights, &case.x0);
    let (tolerance, drift, within) =
        if case.single { (1e-4, 1e-4, 2e-2) } else { (1e-10, 1e-10, 1e-5) };
    case.tolerance(tolerance).right_beside(move |x, plain| {
        (dot(&weights, x) / total - 1.0).abs() <= drift && agree(x, plain, within)
    })
}

fn keeping_sum(case: Case) -> Case {
    let ones = vec![1.0; case.x0.len()];
    keeping(case, ones)
}

fn burgers<T: Real>(r: &mut Random) -> Case {
    let n = r.size(12, 28);
    keeping_sum(model::periodic_burgers::<T>(&r.normals(n, 0.0, 1.0)))
}

fn insulated_rod(r: &mut Random) -> Case {
    let n = r.size(10, 32);
    keeping_sum(model::insulated_rod(r.between(0.2, 0.45), r.uniforms(n, 0.0, 1.0)))
}

/// The distribution of a lazy walk on a network, from one node.
fn markov_chain(r: &mut Random) -> Case {
    let n = r.size(10, 30);
    let links = network(r, n, n / 5);
    let moves = tabulate(n, |i| -> Vec<_> {
        links[i].iter().map(|&j| (j, r.between(0.2, 0.9) / links[i].len() as f64)).collect()
    });
    keeping_sum(Case::new(tabulate(n, |i| f64::from(i == 0)), move |p, next| {
        next.copy_from_slice(p);
        for (from, moves) in moves.iter().enumerate() {
            for &(to, chance) in moves {
                next[from] -= chance * p[from];
                next[to] += chance * p[from];
            }
        }
    }))
}

/// A mixture that separates in a box with room for one interface.
fn cahn_hilliard(r: &mut Random) -> Case {
    let (n, stiffness) = (r.size(7, 10), r.between(1.5, 2.5));
    let (step, mean) = (0.45 / (4.0 * stiffness + 2.0), r.between(0.05, 0.25));
    let u0 = spaced(mean - 0.1, mean + 0.1, n).into_iter().map(|u| u + 0.03 * r.normal());
    let mut potential = vec![0.0; n];
    keeping_sum(Case::new(u0.collect(), move |u, next| {
        for (i, potential) in potential.iter_mut().enumerate() {
            *potential = u[i].powi(3) - u[i] - stiffness * insulated(u, i);
        }
        for (i, next) in next.iter_mut().enumerate() {
            *next = u[i] + step * insulated(&potential, i);
        }
    }))
}

/// Sediment that settles and diffuses in a closed column of unequal cells. The accelerator is
/// not told their widths.
fn stretched_volumes<T: Real>(r: &mut Random) -> Case {
    let (n, widest, settling) = (r.size(8, 18), r.between(1.5, 3.0), T::of(r.between(0.0, 0.1)));
    let widths: Vec<T> = spaced(1.0, widest, n).into_iter().map(T::of).collect();
    let weights = widths.iter().map(|&width| width.into()).collect();
    let case = Case::typed::<T>(&r.uniforms(n, 0.0, 2.0), move |c, next| {
        let mut below = T::zero();
        for i in 0..n {
            let above = c.get(i + 1).map_or(T::zero(), |&over| {
                T::of(0.8) * (over - c[i]) / (widths[i] + widths[i + 1]) + settling * over
            });
            next[i] = c[i] + (above - below) / widths[i];
            below = above;
        }
        Ok(())
    });
    keeping(case, weights)
}
