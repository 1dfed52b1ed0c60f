//! Broken symmetries, outbreaks, dominant modes and fits, each with a trivial solution or a saddle.

use std::f64::consts::{PI, TAU};

use nalgebra::{Complex, DMatrix, DMatrixView};

use super::{Generators, network};
use crate::hard::repelling as model;
use crate::line::{grounded, spaced, tabulate};
use crate::linear::{dot, multiply};
use crate::random::Random;
use crate::{Case, Settings};

pub(super) const FAMILIES: Generators = &[
    ("logistic", logistic),
    ("logistic-bounded", |r| {
        logistic(r).settings(Settings { lower: Some(0.0), ..Settings::default() })
    }),
    ("magnetisation", |r| model::magnetisation(r.between(1.03, 1.6), r.scale(0.005, 0.3))),
    ("spin-ring", spin_ring),
    ("growth", growth),
    ("allen-cahn", allen_cahn),
    ("hubbard", hubbard),
    ("power-iteration", power_iteration),
    ("gaussian-mixture", gaussian_mixture),
    ("bcs-gap", bcs_gap),
    ("stoner", stoner),
    ("potts", potts),
    ("ginzburg-landau", ginzburg_landau),
    ("belief-propagation", belief_propagation),
    ("sis-network", sis_network),
    ("sir-final-size", sir_final_size),
    ("replicator", replicator),
    ("lotka-volterra", lotka_volterra),
    ("k-eigenvalue", k_eigenvalue),
    ("poisson-mixture", poisson_mixture),
    ("nmf", nmf),
    ("rank-one-als", rank_one_als),
];

fn logistic(r: &mut Random) -> Case {
    model::logistic(r.scale(0.02, 0.5), r.between(0.01, 0.45))
}

fn spin_ring(r: &mut Random) -> Case {
    let (n, top) = (r.size(8, 48), r.scale(0.02, 0.3));
    model::spin_ring(r.between(0.52, 0.75), r.uniforms(n, 0.0, top))
}

fn growth(r: &mut Random) -> Case {
    let (n, top) = (r.size(20, 50), r.scale(0.02, 0.3));
    model::growth(r.between(0.03, 0.15), r.uniforms(n, 0.0, top))
}

fn allen_cahn(r: &mut Random) -> Case {
    let (n, bias) = (r.size(10, 30), r.between(0.02, 0.08));
    model::allen_cahn(r.between(0.04, 0.15), r.normals(n, bias, 0.05))
}

/// Turning every spin over gives an equally good answer.
fn hubbard(r: &mut Random) -> Case {
    let n = 2 * r.size(2, 4);
    model::hubbard(r.between(2.8, 5.0), r.between(0.15, 0.5), &r.normals(n, 0.0, 0.05))
        .right_by(move |x| tabulate(n, |i| (x[i] - x[n + i]).abs()))
}

fn power_iteration(r: &mut Random) -> Case {
    let n = r.size(8, 36);
    model::power_iteration(&r.matrix(n, n).qr().q(), r.between(0.0, 0.4), r.normals(n, 0.0, 1.0))
}

/// The means start at three of the data. Labels are arbitrary, so the likelihood is compared.
fn gaussian_mixture(r: &mut Random) -> Case {
    let (each, gap) = (r.size(30, 50), r.between(3.0, 4.5));
    let data = [-gap, 0.0, gap].map(|centre| r.normals(each, centre, 1.0)).concat();
    let first = r.size(0, data.len() - 1);
    let picks = [0, r.size(1, each), each + r.size(1, each)];
    let means = picks.map(|offset| data[(first + offset) % data.len()]);
    model::gaussian_mixture(data.clone(), means).right_by(move |x| {
        let density = |y: f64, k: usize| {
            x[k] / x[6 + k].sqrt() * (-0.5 * (y - x[3 + k]).powi(2) / x[6 + k]).exp()
        };
        vec![data.iter().map(|&y| (0..3).map(|k| density(y, k)).sum::<f64>().ln()).sum()]
    })
}

/// A superconductor's gap as a function of energy, below the critical temperature.
fn bcs_gap(r: &mut Random) -> Case {
    let n = r.size(12, 32);
    let energy = tabulate(n, |i| (i as f64 + 0.5) / n as f64);
    let (strength, range) = (r.between(0.4, 0.8), r.between(1.0, 3.0));
    let temperature = r.between(0.1, 0.7) * (-1.0 / strength).exp();
    let pairing = DMatrix::from_fn(n, n, |i, j| {
        strength / n as f64 / (1.0 + ((energy[i] - energy[j]) / range).powi(2))
    });
    let mut pairs = vec![0.0; n];
    Case::new(vec![r.scale(1e-3, 0.05); n], move |gap, next| {
        for (i, pair) in pairs.iter_mut().enumerate() {
            let excitation = (energy[i] * energy[i] + gap[i] * gap[i]).sqrt();
            *pair = gap[i] / excitation * (0.5 * excitation / temperature).tanh();
        }
        multiply(&pairing, &pairs, next);
    })
}

/// Hartree-Fock for a warm, half-filled band that turns ferromagnetic. The iterate is the
/// occupation of each spin.
fn stoner(r: &mut Random) -> Case {
    let band = tabulate(16, |k| -(PI * (k as f64 + 0.5) / 16.0).cos());
    let (repulsion, temperature) = (r.between(3.2, 4.5), r.between(0.1, 0.4));
    let (mixing, moment) = (r.between(0.1, 0.45), r.scale(0.003, 0.1));
    Case::entrywise(vec![0.5 + moment, 0.5 - moment * r.uniform()], move |n, spin| {
        let shift = repulsion * (n[1 - spin] - 0.5);
        let filled = band.iter().map(|e| 1.0 / (1.0 + ((e + shift) / temperature).exp()));
        n[spin] + mixing * (filled.sum::<f64>() / 16.0 - n[spin])
    })
}

/// The mean field of the Potts model, cold enough that the uniform state is unstable.
fn potts(r: &mut Random) -> Case {
    let states = r.size(3, 6);
    let coupling = states as f64 * r.between(1.02, 1.4);
    Case::new(shares(r.uniforms(states, 0.9, 1.1)), move |p, next| {
        next.iter_mut().zip(p).for_each(|(next, p)| *next = (coupling * p).exp());
        to_shares(next);
    })
}

/// A superconducting wire between normal contacts, in a vector potential. The iterate is the
/// order parameter as pairs of reals; its phase is free.
fn ginzburg_landau(r: &mut Random) -> Case {
    let (n, rate) = (r.size(8, 16), r.between(0.06, 0.15));
    let link = Complex::from_polar(1.0, r.between(0.0, 0.3));
    Case::new(r.normals(2 * n, 0.02, 0.03), move |x, next| {
        let at = |i: usize| Complex::new(x[2 * i], x[2 * i + 1]);
        for i in 0..n {
            let left = if i > 0 { at(i - 1) * link } else { Complex::ZERO };
            let right = if i + 1 < n { at(i + 1) * link.conj() } else { Complex::ZERO };
            let psi = at(i) * (0.6 + rate * (1.0 - at(i).norm_sqr())) + 0.2 * (left + right);
            (next[2 * i], next[2 * i + 1]) = (psi.re, psi.im);
        }
    })
    .right_by(|x| x.chunks_exact(2).map(|psi| dot(psi, psi)).collect())
}

/// Damped messages on the links of a ferromagnet with loops.
fn belief_propagation(r: &mut Random) -> Case {
    let n = r.size(6, 12);
    let links = network(r, n, 2 * n);
    let arcs: Vec<_> = (0..n).flat_map(|i| links[i].iter().map(move |&j| (i, j))).collect();
    let feeding = |&(from, to): &(usize, usize)| -> Vec<usize> {
        (0..arcs.len()).filter(|&a| arcs[a].1 == from && arcs[a].0 != to).collect()
    };
    let inputs: Vec<_> = arcs.iter().map(feeding).collect();
    let branching = inputs.iter().map(Vec::len).sum::<usize>() as f64 / arcs.len() as f64;
    let (bond, mixing) = ((r.between(1.1, 1.6) / branching).min(0.95), r.between(0.3, 1.0));
    Case::entrywise(r.uniforms(arcs.len(), 0.0, 0.05), move |u, a| {
        let field: f64 = inputs[a].iter().map(|&b| u[b]).sum();
        u[a] + mixing * ((bond * field.tanh()).atanh() - u[a])
    })
}

/// Each node's chance of being infected, above the epidemic threshold.
fn sis_network(r: &mut Random) -> Case {
    let n = r.size(10, 50);
    let links = network(r, n, n);
    let recovery = r.between(0.05, 0.4);
    let contagion = recovery * r.between(0.32, 0.8);
    Case::entrywise(r.uniforms(n, 0.0, 0.05), move |p, i| {
        let escape: f64 = links[i].iter().map(|&j| 1.0 - contagion * p[j]).product();
        (1.0 - recovery) * p[i] + (1.0 - p[i]) * (1.0 - escape)
    })
}

/// The share of each age group that an epidemic reaches.
fn sir_final_size(r: &mut Random) -> Case {
    let n = r.size(2, 12);
    let mean_contact = r.between(1.15, 2.2) / n as f64;
    let contacts = DMatrix::from_fn(n, n, |_, _| mean_contact * r.between(0.5, 1.5));
    Case::new(vec![r.scale(1e-3, 0.1); n], move |z, next| {
        multiply(&contacts, z, next);
        next.iter_mut().for_each(|force| *force = 1.0 - (-*force).exp());
    })
}

/// Strategies that do worse against themselves. Every face of the simplex has a fixed point.
fn replicator(r: &mut Random) -> Case {
    let n = r.size(3, 8);
    let payoff = DMatrix::from_fn(n, n, |i, j| r.between(1.7, 2.3) - f64::from(i == j));
    Case::new(shares(tabulate(n, |_| r.scale(0.01, 1.0))), move |x, next| {
        multiply(&payoff, x, next);
        next.iter_mut().zip(x).for_each(|(fitness, x)| *fitness *= x);
        to_shares(next);
    })
}

/// Competing species that grow from small numbers, by Ricker's step.
fn lotka_volterra(r: &mut Random) -> Case {
    let n = r.size(2, 10);
    let crowding = DMatrix::from_fn(n, n, |i, j| if i == j { 1.0 } else { r.between(0.0, 0.5) });
    let rates = r.uniforms(n, 0.1, 0.5);
    Case::new(r.uniforms(n, 0.005, 0.1), move |x, next| {
        multiply(&crowding, x, next);
        for (i, next) in next.iter_mut().enumerate() {
            *next = x[i] * (rates[i] * (1.0 - *next)).exp();
        }
    })
}

/// The flux in an uneven slab reactor, normalised after each generation of neutrons. It starts
/// at one end, as after a rod is moved.
fn k_eigenvalue(r: &mut Random) -> Case {
    let n = r.size(15, 40);
    let (fission, diffusion) = (r.uniforms(n, 0.9, 1.1), r.between(0.15, 0.25));
    let tilt = r.between(2.0, 12.0);
    let start = shares(spaced(0.0, -tilt, n).into_iter().map(f64::exp).collect());
    Case::new(start, move |flux, next| {
        for (i, next) in next.iter_mut().enumerate() {
            *next = (0.8 + 0.2 * fission[i]) * flux[i] + diffusion * grounded(flux, i);
        }
        to_shares(next);
    })
}

/// EM for two Poisson rates on a histogram. The iterate is one weight and both rates.
fn poisson_mixture(r: &mut Random) -> Case {
    const BINS: usize = 20;
    /// The two parts of the probability of each count.
    fn parts(x: &[f64]) -> impl Iterator<Item = [f64; 2]> {
        let mut term = [x[0] * (-x[1]).exp(), (1.0 - x[0]) * (-x[2]).exp()];
        (1..=BINS).map(move |k| {
            let following = [term[0] * x[1] / k as f64, term[1] * x[2] / k as f64];
            std::mem::replace(&mut term, following)
        })
    }
    let low = r.between(0.5, 2.5);
    let truth = [r.between(0.25, 0.75), low, low + r.between(2.0, 5.0)];
    let blur = |[a, b]: [f64; 2]| (500.0 * (a + b) * r.between(0.85, 1.15)).round();
    let counts: Vec<f64> = parts(&truth).map(blur).collect();
    let observed = counts.clone();
    let start = vec![r.between(0.1, 0.9), r.between(0.5, 6.0), r.between(0.5, 6.0)];
    Case::new(start, move |x, next| {
        let (mut mass, mut events) = ([0.0; 2], [0.0; 2]);
        for (k, (part, count)) in parts(x).zip(&counts).enumerate() {
            for c in 0..2 {
                let share = count * part[c] / (part[0] + part[1]);
                mass[c] += share;
                events[c] += share * k as f64;
            }
        }
        next[0] = mass[0] / (mass[0] + mass[1]);
        (next[1], next[2]) = (events[0] / mass[0], events[1] / mass[1]);
    })
    .right_by(move |x| vec![parts(x).zip(&observed).map(|([a, b], n)| n * (a + b).ln()).sum()])
}

/// Lee and Seung's multiplicative updates at rank 2. The iterate is both factors, and only the
/// misfit is unique.
fn nmf(r: &mut Random) -> Case {
    let (m, n) = (r.size(4, 8), r.size(4, 8));
    let mut positive = |rows, columns| DMatrix::from_fn(rows, columns, |_, _| r.between(0.1, 1.0));
    let data = positive(m, 2) * positive(2, n) + 0.1 * positive(m, n);
    let (target, transposed) = (data.clone(), data.transpose());
    let improve = |data: &DMatrix<f64>, own: &[f64], other: &[f64], new: &mut [f64]| {
        let (rows, (p, q)) = (data.nrows(), other.split_at(data.ncols()));
        let gram = [[dot(p, p), dot(p, q)], [dot(p, q), dot(q, q)]];
        for (k, factor) in [p, q].into_iter().enumerate() {
            let new = &mut new[k * rows..][..rows];
            multiply(data, factor, new);
            for (i, new) in new.iter_mut().enumerate() {
                *new *= own[k * rows + i] / (gram[k][0] * own[i] + gram[k][1] * own[rows + i]);
            }
        }
    };
    Case::new(r.uniforms(2 * (m + n), 0.1, 1.0), move |x, next| {
        let ((w, h), (new_w, new_h)) = (x.split_at(2 * m), next.split_at_mut(2 * m));
        improve(&data, w, h, new_w);
        improve(&transposed, h, new_w, new_h);
    })
    .tolerance(1e-8)
    .right_by(move |x| {
        let w = DMatrixView::from_slice(x, m, 2);
        let h = DMatrixView::from_slice(&x[2 * m..], n, 2);
        vec![(w * h.transpose() - &target).norm()]
    })
}

/// Alternating least squares with a ridge, for the best rank-one fit of a noisy periodic table.
/// The iterate is one factor. Zero and the lesser singular vectors are saddles.
fn rank_one_als(r: &mut Random) -> Case {
    let (m, n, ridge) = (r.size(8, 20), r.size(6, 16), r.between(0.1, 1.0));
    let season = DMatrix::from_fn(m, n, |i, j| 0.5 * (TAU * (i + j) as f64 / 7.0).cos());
    let data = season + r.matrix(m, n);
    let (transposed, mut other) = (data.transpose(), vec![0.0; m]);
    let fit = move |data: &DMatrix<f64>, given: &[f64], fitted: &mut [f64]| {
        multiply(data, given, fitted);
        let weight = dot(given, given) + ridge;
        fitted.iter_mut().for_each(|fitted| *fitted /= weight);
    };
    Case::new(r.normals(n, 0.0, 0.3), move |v, next| {
        fit(&data, v, &mut other);
        fit(&transposed, &other, next);
    })
    .right_by(|v| v.iter().map(|v| v.abs()).collect())
}

fn to_shares(x: &mut [f64]) {
    let total: f64 = x.iter().sum();
    x.iter_mut().for_each(|x| *x /= total);
}

fn shares(mut x: Vec<f64>) -> Vec<f64> {
    to_shares(&mut x);
    x
}
