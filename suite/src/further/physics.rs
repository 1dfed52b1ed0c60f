//! Neutron transport, electronic structure and liquids.

use std::f64::consts::PI;

use nalgebra::{DMatrix, DVector};

use super::{root_mean_square, solve_diffusion};
use crate::Problem;
use crate::problem::mean;

/// S₈ transport by diamond differences in a slab 40 mean free paths thick, with scattering ratio
/// 0.999 and a source in its left quarter.
pub(super) fn source_iteration() -> Problem {
    const CELLS: usize = 160;
    const WIDTH: f64 = 0.25;
    const GAUSS: [(f64, f64); 4] = [
        (0.183_434_642_495_65, 0.362_683_783_378_362),
        (0.525_532_409_916_329, 0.313_706_645_877_887),
        (0.796_666_477_413_627, 0.222_381_034_453_374),
        (0.960_289_856_497_536, 0.101_228_536_290_376),
    ];
    Problem::new("source-iteration", vec![0.0; CELLS], |flux, next| {
        next.fill(0.0);
        for (mu, weight) in GAUSS {
            let streaming = 2.0 * mu / WIDTH;
            for leftwards in [false, true] {
                let mut incoming = 0.0;
                for cell in 0..CELLS {
                    let i = if leftwards { CELLS - 1 - cell } else { cell };
                    let source = 0.5 * (0.999 * flux[i] + f64::from(i < CELLS / 4));
                    let centre = (source + streaming * incoming) / (1.0 + streaming);
                    next[i] += weight * centre;
                    incoming = 2.0 * centre - incoming;
                }
            }
        }
    })
    .with_mean(49.631_562, 1e-6)
}

/// Power iteration for the fission source of a long, unevenly loaded reactor.
///
/// Every higher mode is a fixed point too, and a repelling one.
pub(super) fn k_eigenvalue() -> Problem {
    const CELLS: usize = 200;
    let fission = |i: usize| [1.0, 1.02, 0.98, 1.015, 1.0][5 * i / CELLS];
    Problem::new("k-eigenvalue", vec![1.0; CELLS], move |source, next| {
        next.copy_from_slice(source);
        solve_diffusion(|_| 4.0, 1.0, next);
        for (i, flux) in next.iter_mut().enumerate() {
            *flux *= fission(i);
        }
        let k = mean(next);
        next.iter_mut().for_each(|source| *source /= k);
    })
    .with_reference(root_mean_square, &[1.645_030_5], 1e-6)
}

/// Hartree's self-consistent density for a metallic chain in a trap, by linear mixing.
///
/// The long-range repulsion makes charge slosh, which forces the small mixing factor.
pub(super) fn scf() -> Problem {
    const SITES: usize = 24;
    const FILLING: f64 = 0.4;
    const TEMPERATURE: f64 = 0.05;
    const MIXING: f64 = 0.03;
    Problem::new("scf", vec![FILLING; SITES], |density, next| {
        let mut hartree: Vec<f64> = density.iter().map(|rho| 3.0 * (rho - FILLING)).collect();
        solve_diffusion(|_| 1.0, 0.0, &mut hartree);
        let trap = |i: usize| 0.03 * (i as f64 - 9.0).powi(2);
        let hamiltonian = DMatrix::from_fn(SITES, SITES, |i, j| match i.abs_diff(j) {
            0 => trap(i) + hartree[i],
            1 => -1.0,
            _ => 0.0,
        });
        let Some(levels) = hamiltonian.try_symmetric_eigen(f64::EPSILON, 10_000) else {
            return next.fill(f64::NAN);
        };
        let energies = &levels.eigenvalues;
        let occupations = |mu: f64| energies.map(|e| 1.0 / (1.0 + ((e - mu) / TEMPERATURE).exp()));
        let (mut low, mut high) = (energies.min(), energies.max());
        for _ in 0..60 {
            let middle = 0.5 * (low + high);
            if occupations(middle).mean() < FILLING {
                low = middle;
            } else {
                high = middle;
            }
        }
        let output = levels.eigenvectors.map(|psi| psi * psi) * occupations(low);
        for (i, next) in next.iter_mut().enumerate() {
            *next = density[i] + MIXING * (output[i] - density[i]);
        }
    })
    .with_reference(root_mean_square, &[0.407_727_61], 1e-6)
}

/// The indirect correlation of hard spheres at packing fraction 0.4, with the Percus-Yevick
/// closure, by damped Picard iteration.
pub(super) fn ornstein_zernike() -> Problem {
    const N: usize = 255;
    const MIXING: f64 = 0.2;
    let density = 0.4 * 6.0 / PI;
    // The sphere's surface falls midway between two points.
    let dr = 1.0 / 32.5;
    let dk = PI / ((N + 1) as f64 * dr);
    let r = move |i: usize| (i + 1) as f64 * dr;
    let k = move |j: usize| (j + 1) as f64 * dk;
    let core = (0..N).take_while(|&i| r(i) < 1.0).count();
    let forward =
        DMatrix::from_fn(N, core, |j, i| 4.0 * PI * dr * r(i) * (k(j) * r(i)).sin() / k(j));
    let backward =
        DMatrix::from_fn(N, N, |i, j| dk * k(j) * (k(j) * r(i)).sin() / (2.0 * PI * PI * r(i)));
    Problem::new("ornstein-zernike", vec![0.0; N], move |gamma, next| {
        let direct = &forward * DVector::from_fn(core, |i, _| -1.0 - gamma[i]);
        let output = &backward * direct.map(|c| density * c * c / (1.0 - density * c));
        for (i, next) in next.iter_mut().enumerate() {
            *next = gamma[i] + MIXING * (output[i] - gamma[i]);
        }
    })
    .with_mean(1.509_602_6, 1e-6)
}
