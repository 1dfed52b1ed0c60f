//! Lubrication, water supply and a chemical plant.

use std::array::from_fn;
use std::f64::consts::TAU;

use crate::Problem;
use crate::line::tabulate;
use crate::problem::mean;
use crate::random::Random;

/// Reynolds' equation for half of a journal bearing at eccentricity 0.7, by Christopherson's
/// over-relaxation, which sets the pressure to 0 where the film breaks. The oil thins as it warms.
///
/// The iterate is the pressure in pascals, and then the temperature in °C at each angle.
pub(super) fn journal_bearing() -> Problem {
    const AROUND: usize = 72;
    const ALONG: usize = 12;
    const RADIUS: f64 = 0.05;
    const HALF_LENGTH: f64 = 0.04;
    const SPEED: f64 = 12.0;
    const SUPPLY: f64 = 40.0;
    const HEAT_CAPACITY: f64 = 1.7e6;
    let (dx, dz) = (TAU * RADIUS / (AROUND + 1) as f64, HALF_LENGTH / (ALONG as f64 + 0.5));
    // Face i is upstream of point i. The feed groove is where the gap is widest.
    let gap = tabulate(AROUND + 1, |i| 8e-5 * (1.0 + 0.7 * ((i as f64 + 0.5) * dx / RADIUS).cos()));
    let viscosity = |temperature: f64| 0.03 * (-0.035 * (temperature - SUPPLY)).exp();
    let x0 = [vec![0.0; AROUND * ALONG], vec![SUPPLY; AROUND]].concat();
    Problem::new("journal-bearing", x0, move |x, next| {
        next.copy_from_slice(x);
        let (p, temperature) = next.split_at_mut(AROUND * ALONG);
        let conductance = tabulate(AROUND + 1, |i| {
            gap[i].powi(3) / (12.0 * viscosity(temperature[i.saturating_sub(1)]))
        });
        let mut upstream = SUPPLY;
        for i in 0..AROUND {
            let (west, east) = (conductance[i] / (dx * dx), conductance[i + 1] / (dx * dx));
            let side = 0.5 * (conductance[i] + conductance[i + 1]) / (dz * dz);
            let wedge = 0.5 * SPEED * (gap[i] - gap[i + 1]) / dx;
            let mut squared_slope = 0.0;
            for j in 0..ALONG {
                let k = i * ALONG + j;
                let behind = if i > 0 { p[k - ALONG] } else { 0.0 };
                let ahead = if i + 1 < AROUND { p[k + ALONG] } else { 0.0 };
                let inner = if j > 0 { p[k - 1] } else { p[k] };
                let outer = if j + 1 < ALONG { p[k + 1] } else { 0.0 };
                let balanced = (wedge + west * behind + east * ahead + side * (inner + outer))
                    / (west + east + 2.0 * side);
                p[k] = (p[k] + 1.5 * (balanced - p[k])).max(0.0);
                squared_slope += ((p[k] - behind) / dx).powi(2) + ((outer - p[k]) / dz).powi(2);
            }
            // The oil that the journal drags along carries off four fifths of the heat.
            let heat = viscosity(temperature[i]) * SPEED * SPEED / gap[i]
                + conductance[i] * squared_slope / ALONG as f64;
            let warmed = upstream + 0.8 * heat * dx / (HEAT_CAPACITY * 0.5 * SPEED * gap[i]);
            temperature[i] += 0.5 * (warmed - temperature[i]);
            upstream = temperature[i];
        }
    })
    .with_reference(
        |x| vec![mean(&x[..AROUND * ALONG]), mean(&x[AROUND * ALONG..])],
        &[1_412_191.9, 55.627_51],
        1e-6,
    )
}

/// Hardy Cross's loop corrections for the mains of a town of 10 by 10 blocks, with the head loss
/// of Hazen and Williams. The iterate is the flow in each pipe, in m³/s.
///
/// Corrections keep the balance at each junction, which only the start imposes.
pub(super) fn hardy_cross() -> Problem {
    const BLOCKS: usize = 10;
    const STREETS: usize = BLOCKS + 1;
    const PIPES: usize = 2 * STREETS * BLOCKS;
    const POWER: f64 = 1.852;
    let east = |row: usize, column: usize| row * BLOCKS + column;
    let north = |row: usize, column: usize| (STREETS + column) * BLOCKS + row;
    let mut random = Random::new(31);
    let resistance = tabulate(PIPES, |pipe| {
        let trunk = (pipe / BLOCKS % STREETS).is_multiple_of(5);
        let diameter: f64 = if trunk { 0.4 } else { [0.1, 0.15, 0.2][random.size(0, 2)] };
        let (length, smoothness) = (random.between(150.0, 400.0), random.between(90.0, 140.0));
        10.67 * length / (smoothness.powf(POWER) * diameter.powf(4.87))
    });
    // The works are at one corner. At first each junction draws equally from south and west.
    let mut x0 = vec![0.0; PIPES];
    let mut drawn = random.uniforms(STREETS * STREETS, 0.001, 0.004);
    for junction in (1..drawn.len()).rev() {
        let (row, column) = (junction / STREETS, junction % STREETS);
        let share = drawn[junction] / if row > 0 && column > 0 { 2.0 } else { 1.0 };
        if row > 0 {
            x0[north(row - 1, column)] = share;
            drawn[junction - STREETS] += share;
        }
        if column > 0 {
            x0[east(row, column - 1)] = share;
            drawn[junction - 1] += share;
        }
    }
    Problem::new("hardy-cross", x0, move |old, flow| {
        flow.copy_from_slice(old);
        for block in 0..BLOCKS * BLOCKS {
            let (row, column) = (block / BLOCKS, block % BLOCKS);
            let circuit = [
                (east(row, column), 1.0),
                (north(row, column + 1), 1.0),
                (east(row + 1, column), -1.0),
                (north(row, column), -1.0),
            ];
            let (mut loss, mut slope) = (0.0, 0.0);
            for (pipe, sign) in circuit {
                let loss_per_flow = resistance[pipe] * flow[pipe].abs().powf(POWER - 1.0);
                loss += sign * loss_per_flow * flow[pipe];
                slope += POWER * loss_per_flow;
            }
            for (pipe, sign) in circuit {
                flow[pipe] -= sign * loss / slope;
            }
        }
    })
    .with_reference(|flow| vec![flow.iter().map(|q| q.abs()).sum()], &[3.166_114_9], 1e-6)
}

/// An ammonia loop of mixer, converter, flash drum and purge, by direct substitution.
///
/// The iterate is the recycled hydrogen, nitrogen, ammonia, argon and methane, in kmol/h.
pub(super) fn recycle() -> Problem {
    const FEED: [f64; 5] = [7_420.0, 2_480.0, 0.0, 30.0, 70.0];
    const REACTION: [f64; 5] = [-3.0, -1.0, 2.0, 0.0, 0.0];
    const VOLATILITY: [f64; 5] = [400.0, 350.0, 0.03, 150.0, 60.0];
    const EQUILIBRIUM: f64 = 0.9;
    const APPROACH: f64 = 0.85;
    const PURGE: f64 = 0.02;
    Problem::new("recycle", vec![0.0; 5], |recycled, next| {
        let after =
            |extent: f64| -> [f64; 5] { from_fn(|i| FEED[i] + recycled[i] + extent * REACTION[i]) };
        let mixed = after(0.0);
        let extent = bisect(-mixed[2] / 2.0, mixed[1].min(mixed[0] / 3.0), |extent| {
            let n = after(extent);
            EQUILIBRIUM * n[0].powi(3) * n[1] - (n[2] * n.iter().sum::<f64>()).powi(2)
        });
        let effluent = after(APPROACH * extent);
        let liquid = |i: usize, vapour: f64| effluent[i] / (1.0 + vapour * (VOLATILITY[i] - 1.0));
        // The equation of Rachford and Rice.
        let vapour = bisect(0.0, 1.0, |vapour| {
            (0..FEED.len()).map(|i| (VOLATILITY[i] - 1.0) * liquid(i, vapour)).sum()
        });
        for (i, next) in next.iter_mut().enumerate() {
            *next = (1.0 - PURGE) * vapour * VOLATILITY[i] * liquid(i, vapour);
        }
    })
    .with_reference(
        <[f64]>::to_vec,
        &[22_468.966, 7_793.880_9, 1_071.226_7, 1_410.460_1, 3_102.576_6],
        1e-6,
    )
}

/// The zero of a falling function, or the end that is nearest to it.
fn bisect(mut low: f64, mut high: f64, falling: impl Fn(f64) -> f64) -> f64 {
    for _ in 0..60 {
        let middle = 0.5 * (low + high);
        if falling(middle) > 0.0 {
            low = middle;
        } else {
            high = middle;
        }
    }
    low
}
