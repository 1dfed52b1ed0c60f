//! Osnabrugge's convergent Born series for light from a point, in layers with absorbing edges.

use std::f64::consts::TAU;

use nalgebra::Complex;

use super::{part_sizes, store_complex, to_complex};
use crate::Problem;
use crate::line::tabulate;

const N: usize = 512;
const SOURCE: usize = 100;

pub(super) fn problem() -> Problem {
    let squared_wavenumber = tabulate(N, |i| {
        let x = i as f64;
        let glass = (x - 280.0).abs() < 120.0 && (0.21 * x + 3.0 * (0.05 * x).sin()).sin() > 0.0;
        let edge = ((x - 256.0).abs() - 196.0).max(0.0) / 60.0;
        0.36 * Complex::new(if glass { 2.25 } else { 1.0 }, 0.5 * edge * edge)
    });
    let centre = 0.36 * (2.25 + 1.0) / 2.0;
    let reach = squared_wavenumber.iter().map(|k2| (k2 - centre).norm()).fold(0.0, f64::max);
    let background = Complex::new(centre, 1.05 * reach);
    let potential = tabulate(N, |i| squared_wavenumber[i] - background);
    let green =
        tabulate(N, |k| ((TAU * k.min(N - k) as f64 / N as f64).powi(2) - background).inv());
    let roots = tabulate(N / 2, |k| Complex::cis(-TAU * k as f64 / N as f64));
    Problem::new("born", vec![0.0; 2 * N], move |x, next| {
        let mut field = to_complex(x);
        let mut wave = tabulate(N, |i| potential[i] * field[i] + f64::from(i == SOURCE));
        transform(&mut wave, &roots);
        // The inverse transform is the forward one between two conjugations.
        wave.iter_mut().zip(&green).for_each(|(w, green)| *w = (*w * green).conj() / N as f64);
        transform(&mut wave, &roots);
        for ((field, wave), potential) in field.iter_mut().zip(wave).zip(&potential) {
            *field += Complex::I / background.im * potential * (wave.conj() - *field);
        }
        store_complex(&field, next);
    })
    .with_reference(part_sizes, &[0.432_901_65, 0.809_543_05], 1e-6)
}

/// The fast Fourier transform in place, given the first half of the N-th roots of unity.
fn transform(z: &mut [Complex<f64>], roots: &[Complex<f64>]) {
    for i in 0..N {
        let mirrored = i.reverse_bits() >> (usize::BITS - N.ilog2());
        if i < mirrored {
            z.swap(i, mirrored);
        }
    }
    for half in (0..N.ilog2()).map(|level| 1 << level) {
        for block in z.chunks_exact_mut(2 * half) {
            let (even, odd) = block.split_at_mut(half);
            for ((a, b), root) in even.iter_mut().zip(odd).zip(roots.iter().step_by(N / 2 / half)) {
                let turned = *b * root;
                (*a, *b) = (*a + turned, *a - turned);
            }
        }
    }
}
