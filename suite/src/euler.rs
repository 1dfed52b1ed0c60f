//! The solver of `examples-fortran/euler.f`: inviscid flow over a bump in a channel, by the scheme
//! of Jameson, Schmidt and Turkel, in single precision.
//!
//! The iterate is the density, both momenta and the energy of each cell in turn, without padding.

use std::array::from_fn;

use crate::line::tabulate;
use crate::{Case, Halt};

const ACROSS: usize = 16;
const ALONG: usize = 3 * ACROSS;
const CELLS: usize = ALONG * ACROSS;
const STAGES: [f32; 4] = [0.25, 1.0 / 3.0, 0.5, 1.0];
const COURANT: f32 = 2.0;
const SHOCK_VISCOSITY: f32 = 0.5;
const BACKGROUND_VISCOSITY: f32 = 1.0 / 64.0;
/// The oncoming gas has density 1 and speed of sound 1.
const FAR_PRESSURE: f32 = 1.0 / 1.4;

/// The subsonic, transonic and supersonic cases, by name.
pub fn euler() -> Vec<(&'static str, Case)> {
    let case = |mach, bump| {
        let mut solver = Solver::new(mach, bump);
        let stream = Gas::moving(1.0, [mach, 0.0], FAR_PRESSURE).state.map(f64::from);
        // A small residual leaves the place of a shock uncertain, and so the cell that holds it.
        Case::typed::<f32>(&stream.repeat(CELLS), move |x, next| solver.sweep(x, next))
            .tolerance(1e-4)
            .right_within(1e-2)
    };
    vec![
        ("euler-subsonic", case(0.5, 0.1)),
        ("euler-transonic", case(0.675, 0.1)),
        ("euler-supersonic", case(1.4, 0.04)),
    ]
}

/// A face's normal, times its length.
type Normal = [f32; 2];

#[derive(Clone, Copy, Default)]
struct Gas {
    state: [f32; 4],
    pressure: f32,
}

impl Gas {
    fn new(state @ [density, mx, my, energy]: [f32; 4]) -> Result<Self, Halt> {
        let pressure = 0.4 * (energy - 0.5 * (mx * mx + my * my) / density);
        if density <= 0.0 || pressure <= 0.0 { Err(Halt) } else { Ok(Self { state, pressure }) }
    }

    fn moving(density: f32, [u, v]: [f32; 2], pressure: f32) -> Self {
        let energy = 2.5 * pressure + 0.5 * density * (u * u + v * v);
        Self { state: [density, density * u, density * v, energy], pressure }
    }

    fn flux(&self, [sx, sy]: Normal) -> [f32; 4] {
        let Self { state: [density, mx, my, energy], pressure } = *self;
        let mass = mx * sx + my * sy;
        let volume = mass / density;
        [
            mass,
            volume * mx + pressure * sx,
            volume * my + pressure * sy,
            volume * (energy + pressure),
        ]
    }

    /// The fastest wave through a face, times its length.
    fn wave(&self, [sx, sy]: Normal) -> f32 {
        let [density, mx, my, _] = self.state;
        let sound = (1.4 * self.pressure / density).sqrt();
        (mx * sx + my * sy).abs() / density + sound * (sx * sx + sy * sy).sqrt()
    }

    /// What the dissipation takes differences of: the state, and then the pressure.
    fn smoothed(&self) -> [f32; 5] {
        from_fn(|k| if k < 4 { self.state[k] } else { self.pressure })
    }
}

/// One of the grid's two directions.
#[derive(Clone)]
struct Direction {
    /// From a cell's index to the next one's.
    stride: usize,
    /// The face after each cell.
    normals: Vec<Normal>,
    /// The cells that have a next one.
    leading: Vec<usize>,
    /// The cells that have a neighbour on both sides.
    inner: Vec<usize>,
}

impl Direction {
    fn new(stride: usize, length: usize, normals: Vec<Normal>) -> Self {
        let from = |first| {
            (0..CELLS).filter(|at| (first..length - 1).contains(&(at / stride % length))).collect()
        };
        Self { stride, normals, leading: from(0), inner: from(1) }
    }

    /// Moves `flux` from cell `at` to the next.
    fn carry(&self, gains: &mut [[f32; 4]], at: usize, flux: [f32; 4]) {
        add(&mut gains[at], -1.0, flux);
        add(&mut gains[at + self.stride], 1.0, flux);
    }

    fn convect(&self, gas: &[Gas], gains: &mut [[f32; 4]]) {
        for &at in &self.leading {
            let (a, b) =
                (gas[at].flux(self.normals[at]), gas[at + self.stride].flux(self.normals[at]));
            self.carry(gains, at, from_fn(|k| 0.5 * (a[k] + b[k])));
        }
    }

    /// Second differences where the pressure has a kink, and fourth differences elsewhere.
    fn dissipate(&self, gas: &[Gas], gains: &mut [[f32; 4]]) {
        let jump = |at: usize| -> [f32; 5] {
            let (here, next) = (gas[at].smoothed(), gas[at + self.stride].smoothed());
            from_fn(|k| next[k] - here[k])
        };
        let mut bends = [[0.0; 5]; CELLS];
        for &at in &self.inner {
            let (before, after) = (jump(at - self.stride), jump(at));
            bends[at] = from_fn(|k| after[k] - before[k]);
        }
        let sensor = |at: usize| bends[at][4].abs() / (4.0 * gas[at].pressure + bends[at][4]);
        for &at in &self.leading {
            let (next, normal, jump) = (at + self.stride, self.normals[at], jump(at));
            let speed = 0.5 * (gas[at].wave(normal) + gas[next].wave(normal));
            let second = SHOCK_VISCOSITY * sensor(at).max(sensor(next));
            let fourth = (BACKGROUND_VISCOSITY - second).max(0.0);
            let [mass, mx, my, energy, work] =
                from_fn(|k| speed * (fourth * (bends[next][k] - bends[at][k]) - second * jump[k]));
            self.carry(gains, at, [mass, mx, my, energy + work]);
        }
    }
}

fn add(sum: &mut [f32; 4], sign: f32, term: [f32; 4]) {
    *sum = from_fn(|k| sum[k] + sign * term[k]);
}

#[derive(Clone)]
struct Solver {
    mach: f32,
    along: Direction,
    across: Direction,
    floor: Vec<Normal>,
    gas: Vec<Gas>,
}

impl Solver {
    /// The channel is 1 high and 3 long. The middle third of its floor is an arc `bump` high.
    fn new(mach: f32, bump: f32) -> Self {
        let (n, radius) = (ACROSS as f32, (0.25 + bump * bump) / (2.0 * bump));
        let bed = tabulate(ALONG + 1, |i| {
            let x = i as f32 / n - 1.5;
            if x.abs() < 0.5 { (radius * radius - x * x).sqrt() - (radius - bump) } else { 0.0 }
        });
        let upright = |at: usize| [(1.0 - bed[at % ALONG + 1]) / n, 0.0];
        let level = |i: usize, j: usize| [(bed[i] - bed[i + 1]) * (ACROSS - j) as f32 / n, 1.0 / n];
        Self {
            mach,
            along: Direction::new(1, ALONG, tabulate(CELLS, upright)),
            across: Direction::new(
                ALONG,
                ACROSS,
                tabulate(CELLS, |at| level(at % ALONG, at / ALONG + 1)),
            ),
            floor: tabulate(ALONG, |i| level(i, 0)),
            gas: vec![Gas::default(); CELLS],
        }
    }

    /// One Runge-Kutta step. The dissipation and the local time steps are those of the first stage.
    fn sweep(&mut self, x: &[f32], next: &mut [f32]) -> Result<(), Halt> {
        let (old, _) = x.as_chunks::<4>();
        for (gas, &state) in self.gas.iter_mut().zip(old) {
            *gas = Gas::new(state)?;
        }
        let steps: [f32; CELLS] = from_fn(|at| {
            let gas = &self.gas[at];
            COURANT / (gas.wave(self.along.normals[at]) + gas.wave(self.across.normals[at]))
        });
        let mut dissipation = [[0.0; 4]; CELLS];
        self.along.dissipate(&self.gas, &mut dissipation);
        self.across.dissipate(&self.gas, &mut dissipation);
        for stage in STAGES {
            let mut gains = dissipation;
            self.along.convect(&self.gas, &mut gains);
            self.across.convect(&self.gas, &mut gains);
            self.add_boundaries(&mut gains);
            for (at, gas) in self.gas.iter_mut().enumerate() {
                *gas = Gas::new(from_fn(|k| old[at][k] + stage * steps[at] * gains[at][k]))?;
            }
        }
        next.as_chunks_mut().0.iter_mut().zip(&self.gas).for_each(|(next, gas)| *next = gas.state);
        Ok(())
    }

    fn add_boundaries(&self, gains: &mut [[f32; 4]]) {
        let end = [1.0 / ACROSS as f32, 0.0];
        for first in (0..CELLS).step_by(ALONG) {
            let last = first + ALONG - 1;
            add(&mut gains[first], 1.0, self.inlet(&self.gas[first]).flux(end));
            add(&mut gains[last], -1.0, self.outlet(&self.gas[last]).flux(end));
        }
        for (bottom, &floor) in self.floor.iter().enumerate() {
            let top = CELLS - ALONG + bottom;
            for (at, sign, [sx, sy]) in
                [(bottom, 1.0, floor), (top, -1.0, self.across.normals[top])]
            {
                add(&mut gains[at], sign * self.gas[at].pressure, [0.0, sx, sy, 0.0]);
            }
        }
    }

    /// A subsonic stream keeps its total pressure and temperature, at the first cell's speed.
    fn inlet(&self, first: &Gas) -> Gas {
        let [density, momentum, ..] = first.state;
        let u = if self.mach < 1.0 { (momentum / density).clamp(0.0, 1.0) } else { self.mach };
        let temperature = 1.0 + 0.2 * (self.mach * self.mach - u * u);
        let density = temperature * temperature * temperature.sqrt();
        Gas::moving(density, [u, 0.0], density * temperature / 1.4)
    }

    /// A subsonic stream leaves at the pressure that it had far upstream.
    fn outlet(&self, last: &Gas) -> Gas {
        let [density, mx, my, _] = last.state;
        let pressure = if self.mach < 1.0 { FAR_PRESSURE } else { last.pressure };
        Gas::moving(density, [mx / density, my / density], pressure)
    }
}
