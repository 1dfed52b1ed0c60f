//! The methods: a small triangle in, coefficients and the residual estimate out. Nothing here
//! knows N.

mod anderson;
mod jacobi;
mod mpe;
mod rre;
mod svd_mpe;

pub(crate) use anderson::Gram;
use jacobi::Jacobi;
pub(crate) use svd_mpe::CoefficientNorm;

use crate::dense::{self, Matrix};
use crate::error::Result;
use crate::memory;
use crate::scalar::{C64, Kind, binade};

/// How the coefficients γ of the extrapolate Σ γ_i x_i are chosen.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// Sidi's SVD-based minimal polynomial extrapolation.
    SvdMpe = 11,
    /// Minimal polynomial extrapolation.
    Mpe = 12,
    /// Reduced rank extrapolation.
    Rre = 13,
    /// Anderson acceleration, which extrapolates at every step.
    Anderson = 14,
}

impl Method {
    /// The method with this number, in C and in checkpoints.
    pub(crate) fn from_code(code: i32) -> Option<Self> {
        [Self::SvdMpe, Self::Mpe, Self::Rre, Self::Anderson]
            .into_iter()
            .find(|&method| method as i32 == code)
    }

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::SvdMpe => "SVD-MPE",
            Self::Mpe => "MPE",
            Self::Rre => "RRE",
            Self::Anderson => "Anderson",
        }
    }

    pub(crate) fn default_order(self) -> usize {
        if self == Self::Anderson { 10 } else { 20 }
    }
}

/// Stands in for a zero pivot: far below rounding, and far above underflow when raised to the
/// fourth.
const LEAST_PIVOT: f64 = 1e-60;

/// A method's answer.
pub(crate) struct Fit {
    /// The coefficients of the iterates, which sum to 1.
    pub(crate) gamma: Vec<C64>,
    /// The coefficient of each stored secant; 0 for one that was left out.
    pub(crate) theta: Vec<C64>,
    /// ‖U γ + ΔF θ‖_M: the extrapolate's residual if f is linear.
    pub(crate) estimate: f64,
}

/// Workspace for all methods.
pub(crate) struct Solver {
    pub(crate) fit: Fit,
    r: Matrix,
    c: Vec<C64>,
    kept: Vec<usize>,
    jacobi: Jacobi,
}

impl Solver {
    /// For up to `points` iterates and `secants` secants.
    pub(crate) fn new(kind: Kind, points: usize, secants: usize) -> Result<Self> {
        let size = points + secants;
        Ok(Self {
            fit: Fit {
                gamma: memory::with_capacity(size)?,
                theta: memory::with_capacity(secants)?,
                estimate: 0.0,
            },
            r: Matrix::new(size)?,
            c: memory::filled(C64::ZERO, size)?,
            kept: memory::with_capacity(secants)?,
            jacobi: Jacobi::new(points, kind.is_complex())?,
        })
    }

    pub(crate) fn bytes(&self) -> usize {
        let lists = memory::bytes(&self.fit.gamma)
            + memory::bytes(&self.fit.theta)
            + memory::bytes(&self.kept);
        lists + self.r.bytes() + memory::bytes(&self.c) + self.jacobi.bytes()
    }

    /// Steps 2 and 3 of Table 1, on the first `points` columns of R. The fit is not finite if Σc =
    /// 0.
    pub(crate) fn polynomial(
        &mut self,
        method: Method,
        r: &Matrix,
        points: usize,
        l: Option<&CoefficientNorm>,
        secants: &Gram<'_>,
    ) {
        let l = l.filter(|_| method == Method::SvdMpe);
        let unit = prepare(r, points, l, &mut self.r);
        secants.extend(&mut self.r, points, &mut self.kept);
        let c = &mut self.c[..points + self.kept.len()];
        match method {
            Method::SvdMpe => svd_mpe::coefficients(&self.r, l, &mut self.jacobi, c),
            Method::Mpe => mpe::coefficients(&self.r, c),
            Method::Rre | Method::Anderson => rre::coefficients(&self.r, points, c),
        }
        normalise(c, points);
        self.fit.estimate = match l {
            Some(_) => dense::norm((0..points).map(|i| r.row_times(i, c))),
            None => unit * dense::norm((0..c.len()).map(|i| self.r.row_times(i, c))),
        };
        self.fit.gamma.clear();
        self.fit.gamma.extend_from_slice(&c[..points]);
        self.spread_theta(secants.count, points, unit);
    }

    /// Anderson's θ. `cross` holds (Δf_i, f) and then (f, f), where f is the residual over `unit`.
    /// γ is left to the caller, who knows the secants' scales.
    pub(crate) fn anderson(&mut self, secants: &Gram<'_>, cross: &[C64], unit: f64) {
        secants.extend(&mut self.r, 0, &mut self.kept);
        let c = &mut self.c[..=self.kept.len()];
        self.fit.estimate = unit * anderson::coefficients(&mut self.r, &self.kept, cross, c);
        self.spread_theta(secants.count, 0, unit);
    }

    /// The number of secants in the last fit.
    pub(crate) fn secants_used(&self) -> usize {
        self.kept.len()
    }

    fn spread_theta(&mut self, count: usize, first: usize, unit: f64) {
        self.fit.theta.clear();
        self.fit.theta.resize(count, C64::ZERO);
        for (&secant, c) in self.kept.iter().zip(&self.c[first..]) {
            self.fit.theta[secant] = c * unit;
        }
    }
}

/// The singular values of M^(1/2) U L^(-1/2), largest first, from the first `points` columns of R.
pub(crate) fn singular_values(
    r: &Matrix,
    points: usize,
    l: Option<&CoefficientNorm>,
) -> Result<Vec<f64>> {
    if points == 0 {
        return Ok(Vec::new());
    }
    let (mut scaled, mut jacobi) = (Matrix::new(points)?, Jacobi::new(points, true)?);
    let unit = prepare(r, points, l, &mut scaled);
    jacobi.decompose(&scaled, points);
    let mut values = memory::collect(jacobi.singular_values().map(|sigma| sigma * unit))?;
    values.sort_unstable_by(|a, b| b.total_cmp(a));
    Ok(values)
}

/// Writes R L^(-1/2) over a power of two, which it returns, with no pivot left at 0.
fn prepare(r: &Matrix, points: usize, l: Option<&CoefficientNorm>, scaled: &mut Matrix) -> f64 {
    let rescale = |r: &mut Matrix| {
        let unit = binade(dense::peak((0..points).flat_map(|j| r.upper(j)).copied()));
        let scale = 1.0 / unit;
        (0..points).for_each(|j| r.upper_mut(j).iter_mut().for_each(|entry| *entry *= scale));
        unit
    };
    (0..points).for_each(|j| scaled.upper_mut(j).copy_from_slice(r.upper(j)));
    let mut unit = rescale(scaled);
    if let Some(l) = l {
        l.divide(scaled, points);
        unit *= rescale(scaled);
    }
    (0..points).for_each(|j| scaled[(j, j)] = scaled[(j, j)].re.max(LEAST_PIVOT).into());
    unit
}

/// γ = c / α, where α sums the coefficients of the iterates.
fn normalise(c: &mut [C64], points: usize) {
    let scale = 1.0 / binade(dense::peak(c.iter().copied()));
    let alpha: C64 = c[..points].iter().map(|c| c * scale).sum();
    c.iter_mut().for_each(|c| *c = *c * scale / alpha);
}

#[cfg(test)]
mod tests;
