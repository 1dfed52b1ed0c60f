//! Optimisation and control with kinks, where the step is constant between one kink and the next.

use nalgebra::{DMatrix, DVector};

use super::Generators;
use crate::hard::flat::{self as model, descent, shrink};
use crate::line::{second_difference, tabulate};
use crate::linear::multiply;
use crate::random::Random;
use crate::{Case, distance};

pub(super) const FAMILIES: Generators = &[
    ("drift", |r| model::drift(r.between(0.2, 0.95), r.between(1.0, 10.0), r.scale(0.005, 0.1))),
    ("small-lasso", small_lasso),
    ("lasso", lasso),
    ("huber", huber),
    ("projected-gradient", projected_gradient),
    ("hinge", hinge),
    ("quantile", quantile),
    ("admm", admm),
    ("value-iteration", value_iteration),
    ("weiszfeld", weiszfeld),
    ("rate-limited", rate_limited),
];

fn small_lasso(r: &mut Random) -> Case {
    let (rows, columns) = (r.size(2, 4), r.size(4, 8));
    model::lasso(2.0 * r.matrix(rows, columns), r.normals(rows, 0.0, 4.0), r.scale(0.1, 1.0))
}

fn lasso(r: &mut Random) -> Case {
    let (rows, columns) = (r.size(12, 25), r.size(25, 50));
    let (a, y, penalty) = model::sparse_regression(r, rows, columns);
    model::lasso(a, y, penalty * r.between(0.7, 2.0))
}

/// A design with an intercept, and a response with unit noise that is far from zero.
fn regression(r: &mut Random) -> (DMatrix<f64>, Vec<f64>) {
    let (rows, slopes, size) = (r.size(20, 40), r.size(1, 4), r.scale(5.0, 50.0));
    let a = r.matrix(rows, slopes).insert_column(0, 1.0);
    let signal = &a * DVector::from_vec(r.normals(slopes + 1, 0.0, size));
    let y = tabulate(rows, |i| signal[i] + r.normal());
    (a, y)
}

fn huber(r: &mut Random) -> Case {
    let (a, y) = regression(r);
    model::huber(a, y)
}

/// Least squares in a box.
fn projected_gradient(r: &mut Random) -> Case {
    let (n, correlation, top) = (r.size(5, 20), r.between(0.5, 0.95), r.between(0.5, 3.0));
    let a = r.correlated(n + 5, n, correlation);
    let y = &a * DVector::from_vec(r.normals(n, 0.5, 1.5));
    descent(a, y.as_slice().to_vec(), |misfit| misfit, move |x, _| x.clamp(0.0, top))
}

/// A support vector machine, with the corner of its loss rounded. Rows carry their label's sign.
fn hinge(r: &mut Random) -> Case {
    let (rows, columns) = (r.size(20, 40), r.size(2, 6));
    let a = r.matrix(rows, columns).add_scalar(r.between(0.3, 1.0));
    let (corner, ridge) = (r.scale(0.03, 0.3), r.scale(0.01, 0.1));
    let slope = move |margin: f64| margin.clamp(-corner, 0.0);
    descent(a, vec![1.0; rows], slope, move |x, step| x / (1.0 + step * ridge))
}

/// Quantile regression, with the corner of its loss rounded.
fn quantile(r: &mut Random) -> Case {
    let ((a, y), level, corner) = (regression(r), r.between(0.15, 0.85), r.between(0.3, 1.5));
    descent(a, y, move |misfit| misfit.clamp(-level * corner, (1.0 - level) * corner), |x, _| x)
}

/// The lasso by ADMM. The iterate is the sparse copy, then the scaled multiplier.
fn admm(r: &mut Random) -> Case {
    let (rows, n, rho) = (r.size(8, 16), r.size(12, 24), r.scale(0.5, 100.0));
    let (a, y, penalty) = model::sparse_regression(r, rows, n);
    let normal = a.tr_mul(&a) + rho * DMatrix::identity(n, n);
    let inverse = normal.try_inverse().expect("the matrix is positive definite");
    let (pull, mut right) = (a.tr_mul(&DVector::from_vec(y)), vec![0.0; n]);
    Case::new(vec![0.0; 2 * n], move |x, next| {
        let ((z, u), (new_z, new_u)) = (x.split_at(n), next.split_at_mut(n));
        right.iter_mut().enumerate().for_each(|(i, right)| *right = pull[i] + rho * (z[i] - u[i]));
        multiply(&inverse, &right, new_u);
        for i in 0..n {
            new_z[i] = shrink(new_u[i] + u[i], penalty / rho);
            new_u[i] += u[i] - new_z[i];
        }
    })
}

/// A discounted decision process in which each action leads to one of two states.
fn value_iteration(r: &mut Random) -> Case {
    let (n, discount) = (r.size(10, 40), 1.0 - r.scale(0.005, 0.1));
    let mut action = |_| (r.normal(), r.between(0.6, 1.0), r.size(0, n - 1), r.size(0, n - 1));
    let actions = tabulate(n, |_| [0; 3].map(&mut action));
    Case::entrywise(vec![0.0; n], move |value, state| {
        let worth = actions[state].map(|(reward, chance, likely, other)| {
            reward + discount * (chance * value[likely] + (1.0 - chance) * value[other])
        });
        worth.into_iter().fold(f64::NEG_INFINITY, f64::max)
    })
}

/// The geometric median of a long, thin cloud, from a start outside it.
fn weiszfeld(r: &mut Random) -> Case {
    let (count, length) = (r.size(5, 30), r.scale(1.0, 10.0));
    let points = tabulate(count, |_| [length * r.normal(), r.normal(), r.normal()]);
    Case::new(r.normals(3, 0.0, 20.0), move |x, next| {
        let (mut sum, mut total) = ([0.0; 3], 0.0);
        for point in &points {
            let weight = 1.0 / distance(x, point).max(1e-12);
            sum.iter_mut().zip(point).for_each(|(sum, p)| *sum += weight * p);
            total += weight;
        }
        next.copy_from_slice(&sum.map(|sum| sum / total));
    })
}

/// Heat conduction in which no temperature may change by more than a limit in one sweep.
fn rate_limited(r: &mut Random) -> Case {
    let (n, limit) = (r.size(5, 20), r.scale(0.02, 0.5));
    let (ends, source) = ((r.between(5.0, 30.0), r.between(-10.0, 10.0)), r.normals(n, 0.0, 0.5));
    Case::entrywise(vec![0.0; n], move |u, i| {
        u[i] + (0.45 * (second_difference(u, i, ends) + source[i])).clamp(-limit, limit)
    })
}
