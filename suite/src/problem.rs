//! What a problem is, and the loop that solves one.

/// A run ends at the first evaluation with ‖f(x)−x‖₂ ≤ `TOLERANCE` ‖f(x₀)−x₀‖₂.
pub const TOLERANCE: f64 = 1e-10;

/// Writes f(x), for the first argument x, over the whole of the second.
pub type Map = Box<dyn Fn(&[f64], &mut [f64])>;

type Summary = Box<dyn Fn(&[f64]) -> Vec<f64>>;

/// The equation x = f(x), a start, and what is known about it.
pub struct Problem {
    /// The name used in tables.
    pub name: &'static str,
    /// The first iterate.
    pub x0: Vec<f64>,
    /// The map f.
    pub map: Map,
    /// How to recognise the solution. `None` at a size for which no value is known.
    pub reference: Option<Reference>,
    /// Evaluations that other programs need. Only [`problems`](crate::problems) has them.
    pub counts: Option<Counts>,
}

impl Problem {
    pub(crate) fn new(
        name: &'static str,
        x0: Vec<f64>,
        map: impl Fn(&[f64], &mut [f64]) + 'static,
    ) -> Self {
        Self { name, x0, map: Box::new(map), reference: None, counts: None }
    }

    /// States that `summary` of the solution is `values`.
    pub(crate) fn with_reference(
        self,
        summary: impl Fn(&[f64]) -> Vec<f64> + 'static,
        values: &[f64],
        tolerance: f64,
    ) -> Self {
        let reference =
            Reference { summary: Box::new(summary), values: values.to_vec(), tolerance };
        Self { reference: Some(reference), ..self }
    }

    /// States the mean of the solution's entries.
    pub(crate) fn with_mean(self, value: f64, tolerance: f64) -> Self {
        self.with_reference(|x| vec![mean(x)], &[value], tolerance)
    }

    /// Whether `x` has the reference values, and so is the wanted fixed point and not another.
    pub fn is_solved_by(&self, x: &[f64]) -> bool {
        self.reference.as_ref().is_some_and(|reference| {
            let found = (reference.summary)(x);
            let mut pairs = found.iter().zip(&reference.values);
            pairs.all(|(found, value)| (found - value).abs() <= reference.tolerance * value.abs())
        })
    }
}

/// A few numbers that identify a solution.
pub struct Reference {
    /// Computes the numbers from an iterate; for most problems, the mean of its entries.
    pub summary: Summary,
    /// Their values at the solution.
    pub values: Vec<f64>,
    /// The relative error to allow, given the stop rule and the digits in `values`.
    pub tolerance: f64,
}

/// Recorded evaluations to solve a problem. The three peers ran Anderson acceleration at depth 10.
#[derive(Clone, Copy, Debug)]
pub struct Counts {
    /// The plain iteration; `None` if over 100,000.
    pub plain: Option<usize>,
    /// KINSOL 7.1; `None` if over 10,000.
    pub kinsol: Option<usize>,
    /// NKA.
    pub nka: usize,
    /// cvxgrp/aa, type II with its safeguard.
    pub aa: usize,
    /// A prototype of SVD-MPE at order 20.
    pub svd_mpe: usize,
    /// A prototype of RRE at order 10 with 5 landmarks.
    pub rre_landmarks: usize,
    /// A prototype of Anderson at depth 10 with landmarks.
    pub anderson: usize,
}

impl Counts {
    /// The fewest evaluations that any of the three peers needed.
    pub fn best_peer(&self) -> usize {
        self.nka.min(self.aa).min(self.kinsol.unwrap_or(usize::MAX))
    }
}

/// The outcome of [`solve`].
#[derive(Clone, Debug)]
pub struct Run {
    /// Calls of f.
    pub evaluations: usize,
    /// Whether the stop rule was met within the limit.
    pub converged: bool,
    /// The last value of f.
    pub x: Vec<f64>,
    /// ‖f(x)−x‖₂ at each evaluation.
    pub residuals: Vec<f64>,
}

/// Runs `accelerate(x); x ← f(x)` until the stop rule holds or `limit` evaluations are spent.
///
/// A value of f that is not finite goes to `accelerate` like any other. Pass `|_| {}` for the
/// plain iteration.
pub fn solve(problem: &Problem, limit: usize, mut accelerate: impl FnMut(&mut [f64])) -> Run {
    let mut x = problem.x0.clone();
    let mut next = vec![0.0; x.len()];
    let mut residuals = Vec::new();
    let mut converged = false;
    while !converged && residuals.len() < limit {
        accelerate(&mut x);
        (problem.map)(&x, &mut next);
        let residual = distance(&x, &next);
        residuals.push(residual);
        converged = residual <= TOLERANCE * residuals[0];
        std::mem::swap(&mut x, &mut next);
    }
    Run { evaluations: residuals.len(), converged, x, residuals }
}

/// ‖a − b‖₂.
pub fn distance(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a - b) * (a - b)).sum::<f64>().sqrt()
}

/// The geometric mean, by which ratios of counts are averaged over problems.
pub fn geometric_mean(ratios: &[f64]) -> f64 {
    (ratios.iter().map(|ratio| ratio.ln()).sum::<f64>() / ratios.len() as f64).exp()
}

pub(crate) fn mean(x: &[f64]) -> f64 {
    x.iter().sum::<f64>() / x.len() as f64
}
