//! Water in soil and in an aquifer.

use crate::Problem;
use crate::line::tabulate;
use crate::linear::{solve_banded, solve_diffusion};
use crate::random::Random;

/// One implicit hour of infiltration into dry sand, by Celia's modified Picard iteration for
/// Richards' equation, under-relaxed. The iterate is the pressure head in centimetres.
pub(super) fn richards() -> Problem {
    const NODES: usize = 120;
    const DZ: f64 = 0.5;
    const DT: f64 = 3_600.0;
    const WET: f64 = -50.0;
    const DRY: f64 = -1_000.0;
    const RELAXATION: f64 = 0.5;
    let initial = Soil::at(DRY).content;
    Problem::new("richards", vec![DRY; NODES], move |old, next| {
        let head = [&[WET], old, &[DRY]].concat();
        let soil = tabulate(head.len(), |i| Soil::at(head[i]));
        let face = |i: usize| 0.5 * (soil[i].conductivity + soil[i + 1].conductivity);
        let downflow = |i: usize| face(i) * (1.0 + (head[i] - head[i + 1]) / DZ);
        let mut change = tabulate(NODES, |i| {
            (downflow(i) - downflow(i + 1)) / DZ - (soil[i + 1].content - initial) / DT
        });
        solve_diffusion(|i| face(i) / (DZ * DZ), |i| soil[i + 1].capacity / DT, &mut change);
        for (i, next) in next.iter_mut().enumerate() {
            *next = old[i] + RELAXATION * change[i];
        }
    })
    .with_mean(-710.253_78, 1e-6)
}

/// The water content, its derivative by the head, and the conductivity in cm/s.
struct Soil {
    content: f64,
    capacity: f64,
    conductivity: f64,
}

impl Soil {
    /// The model of van Genuchten and Mualem, with n = 2.
    fn at(head: f64) -> Self {
        const ALPHA: f64 = 0.0335;
        const PORES: f64 = 0.266;
        let suction = ALPHA * (-head).max(0.0);
        let saturation = 1.0 / suction.hypot(1.0);
        Self {
            content: 0.102 + PORES * saturation,
            capacity: PORES * ALPHA * suction * saturation.powi(3),
            conductivity: 0.009_22 * saturation.sqrt() * (1.0 - suction * saturation).powi(2),
        }
    }
}

/// The head in a patchy aquifer with recharge, a river along one side and a well, by Schwarz's
/// alternating method on 4 by 4 overlapping squares, each solved exactly.
pub(super) fn schwarz() -> Problem {
    const SQUARES: usize = 4;
    const WIDTH: usize = 10;
    const SHIFT: usize = 8;
    const SIDE: usize = WIDTH + (SQUARES - 1) * SHIFT;
    const PATCH: usize = 3;
    const RIVER: f64 = 20.0;
    const WELL: usize = 22 * SIDE + 12;
    let patches = Random::new(32).normals(SIDE.div_ceil(PATCH).pow(2), 5.0, 1.2);
    // In m²/day.
    let transmissivity = tabulate(SIDE * SIDE, |k| {
        patches[k / SIDE / PATCH * SIDE.div_ceil(PATCH) + k % SIDE / PATCH].exp()
    });
    Problem::new("schwarz", vec![RIVER; SIDE * SIDE], move |old, head| {
        head.copy_from_slice(old);
        for square in 0..SQUARES * SQUARES {
            let corner = SHIFT * (square / SQUARES * SIDE + square % SQUARES);
            let cell = |local: usize| corner + local / WIDTH * SIDE + local % WIDTH;
            let mut band = [[0.0; WIDTH + 1]; WIDTH * WIDTH];
            let mut inflow = [0.0; WIDTH * WIDTH];
            for (local, (entries, inflow)) in band.iter_mut().zip(&mut inflow).enumerate() {
                let k = cell(local);
                let (row, column) = (k / SIDE, k % SIDE);
                let link = |m: usize| 2.0 / (1.0 / transmissivity[k] + 1.0 / transmissivity[m]);
                entries[0] = if row == 0 { 2.0 * transmissivity[k] } else { 0.0 };
                *inflow = entries[0] * (RIVER - head[k]) + if k == WELL { -1_500.0 } else { 4.0 };
                let neighbours = [
                    (row > 0).then(|| k - SIDE),
                    (column > 0).then(|| k - 1),
                    (column + 1 < SIDE).then_some(k + 1),
                    (row + 1 < SIDE).then_some(k + SIDE),
                ];
                for m in neighbours.into_iter().flatten() {
                    entries[0] += link(m);
                    *inflow += link(m) * (head[m] - head[k]);
                }
                if local % WIDTH + 1 < WIDTH {
                    entries[1] = -link(k + 1);
                }
                if local / WIDTH + 1 < WIDTH {
                    entries[WIDTH] = -link(k + SIDE);
                }
            }
            solve_banded(&mut band, &mut inflow);
            for (local, change) in inflow.iter().enumerate() {
                head[cell(local)] += change;
            }
        }
    })
    .with_mean(26.721_73, 1e-6)
}
