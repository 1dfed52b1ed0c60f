//! Gas that flows from a reservoir through a nozzle, by the quasi-one-dimensional Euler equations.

use crate::Halt;
use crate::case::Real;
use crate::line::spaced;

/// Rusanov's flux and local time steps. The state is all densities, then all momenta, then all
/// energies, in units of the reservoir's density and pressure.
#[derive(Clone)]
pub(crate) struct Nozzle<T> {
    areas: Vec<T>,
    back_pressure: T,
    courant: T,
}

#[derive(Clone, Copy)]
struct Gas<T> {
    state: [T; 3],
    flux: [T; 3],
    pressure: T,
    speed: T,
}

impl<T: Real> Gas<T> {
    fn new(state @ [density, momentum, energy]: [T; 3]) -> Self {
        let u = momentum / density;
        let pressure = T::of(0.4) * (energy - momentum * u * T::of(0.5));
        let speed = u.abs() + (T::of(1.4) * pressure / density).sqrt();
        let flux = [momentum, momentum * u + pressure, (energy + pressure) * u];
        Self { state, flux, pressure, speed }
    }

    fn flux_to(&self, right: &Self, area: T) -> [T; 3] {
        let speed = self.speed.max(right.speed);
        std::array::from_fn(|k| {
            let jump = right.state[k] - self.state[k];
            area * T::of(0.5) * (self.flux[k] + right.flux[k] - speed * jump)
        })
    }
}

impl<T: Real> Nozzle<T> {
    /// The area is 1 + `flare` (x − ½)² on the unit interval.
    pub fn new(cells: usize, flare: f64, back_pressure: f64, courant: f64) -> Self {
        let areas = spaced(-0.5, 0.5, cells + 1).into_iter().map(|x| T::of(1.0 + flare * x * x));
        Self {
            areas: areas.collect(),
            back_pressure: T::of(back_pressure),
            courant: T::of(courant),
        }
    }

    /// The reservoir's state in every cell.
    pub fn at_rest(&self) -> Vec<f64> {
        [1.0, 0.0, 2.5].map(|value| vec![value; self.areas.len() - 1]).concat()
    }

    /// Writes all of `next`, and then says whether `x` had a density or pressure not above zero.
    pub fn sweep(&self, x: &[T], next: &mut [T]) -> Result<(), Halt> {
        let (n, half) = (self.areas.len() - 1, T::of(0.5));
        let cell = |i: usize| Gas::new([x[i], x[n + i], x[2 * n + i]]);
        let mut here = cell(0);
        let mut entering = Self::inlet(x[n] / x[0]).flux_to(&here, self.areas[0]);
        let mut physical = Ok(());
        for i in 0..n {
            if here.state[0] <= T::zero() || here.pressure <= T::zero() {
                physical = Err(Halt);
            }
            let right = if i + 1 < n { cell(i + 1) } else { self.outlet(here.state) };
            let leaving = here.flux_to(&right, self.areas[i + 1]);
            let wall = [T::zero(), here.pressure * (self.areas[i + 1] - self.areas[i]), T::zero()];
            let step = self.courant / (here.speed * half * (self.areas[i] + self.areas[i + 1]));
            for k in 0..3 {
                next[k * n + i] = here.state[k] + step * (entering[k] - leaving[k] + wall[k]);
            }
            (here, entering) = (right, leaving);
        }
        physical
    }

    /// The reservoir's gas, expanded without loss to the velocity `u`.
    fn inlet(u: T) -> Gas<T> {
        let temperature = T::one() - u * u / T::of(7.0);
        let density = temperature * temperature * temperature.sqrt();
        Gas::new([density, density * u, density * (temperature / T::of(0.4) + T::of(0.5) * u * u)])
    }

    fn outlet(&self, [density, momentum, _]: [T; 3]) -> Gas<T> {
        let kinetic = T::of(0.5) * momentum * momentum / density;
        Gas::new([density, momentum, self.back_pressure / T::of(0.4) + kinetic])
    }
}
