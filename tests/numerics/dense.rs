//! The methods as their definitions read, on dense matrices in complex double precision.

use std::any::type_name;

use nalgebra::{DMatrix, DVector};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use vextrap::{Accelerator, Complex, Method, Scalar, Step};

pub type C = Complex<f64>;
pub type Vector = DVector<C>;
pub type Matrix = DMatrix<C>;

pub const CYCLING: [Method; 3] = [Method::SvdMpe, Method::Mpe, Method::Rre];

/// Each method, with the landmarks to set if they are not its default.
pub const VARIANTS: [(Method, Option<usize>); 5] = [
    (Method::SvdMpe, None),
    (Method::Mpe, None),
    (Method::Rre, None),
    (Method::Rre, Some(3)),
    (Method::Anderson, None),
];

pub trait Number: Scalar + PartialEq + 'static {
    const COMPLEX: bool;
    /// The relative error allowed on the mildly conditioned problems here.
    const TOLERANCE: f64;
    fn narrow(z: C) -> Self;
    fn widen(self) -> C;
}

macro_rules! number {
    ($real:ty, $tolerance:expr) => {
        impl Number for $real {
            const COMPLEX: bool = false;
            const TOLERANCE: f64 = $tolerance;
            fn narrow(z: C) -> Self {
                z.re as $real
            }
            fn widen(self) -> C {
                C::new(self.into(), 0.0)
            }
        }
        impl Number for Complex<$real> {
            const COMPLEX: bool = true;
            const TOLERANCE: f64 = $tolerance;
            fn narrow(z: C) -> Self {
                Self::new(z.re as $real, z.im as $real)
            }
            fn widen(self) -> C {
                C::new(self.re.into(), self.im.into())
            }
        }
    };
}

number!(f32, 1e-3);
number!(f64, 1e-10);

pub fn narrow<T: Number>(x: &Vector) -> Vec<T> {
    x.iter().map(|&z| T::narrow(z)).collect()
}

pub fn widen<T: Number>(x: &[T]) -> Vector {
    Vector::from_iterator(x.len(), x.iter().map(|x| x.widen()))
}

pub fn diagonal(entries: &[f64]) -> Matrix {
    Matrix::from_diagonal(&widen(entries))
}

/// An accelerator with default options but for the landmarks.
pub fn guarded<T: Number>(variant: (Method, Option<usize>), n: usize, k: usize) -> Accelerator<T> {
    let mut acc = Accelerator::new(n, variant.0, k).unwrap();
    acc.configure(|o| o.landmarks = variant.1.unwrap_or(o.landmarks)).unwrap();
    acc
}

/// An accelerator with no safeguard and no landmarks.
pub fn textbook<T: Number>(method: Method, n: usize, k: usize) -> Accelerator<T> {
    let mut acc = guarded((method, Some(0)), n, k);
    acc.configure(|o| o.safeguard = false).unwrap();
    acc
}

/// Steps through `x`, whose last member alone must be replaced, and returns its replacement.
#[track_caller]
pub fn cycle<T: Number>(acc: &mut Accelerator<T>, x: &[Vector]) -> Vector {
    let mut s = Vec::new();
    for (call, member) in (1..).zip(x) {
        s = narrow(member);
        let expected = if call == x.len() { Step::Extrapolated } else { Step::Untouched };
        assert_eq!(acc.step(&mut s), Ok(expected), "call {call}");
    }
    widen(&s)
}

/// A seeded linear problem x = Tx + d, with an order to use on it.
pub struct Case {
    pub label: String,
    pub n: usize,
    pub k: usize,
    pub t: Matrix,
    pub d: Vector,
    pub start: Vector,
    pub rng: ChaCha8Rng,
    complex: bool,
    tolerance: f64,
}

impl Case {
    /// The eigenvalues of T fill a disc of radius about 0.8.
    pub fn new<T: Number>(seed: u64, n: usize, k: usize) -> Self {
        let mut case = Self {
            label: format!("{}, seed {seed}, N = {n}, k = {k}", type_name::<T>()),
            n,
            k,
            t: Matrix::zeros(0, 0),
            d: Vector::zeros(0),
            start: Vector::zeros(0),
            rng: ChaCha8Rng::seed_from_u64(seed),
            complex: T::COMPLEX,
            tolerance: T::TOLERANCE,
        };
        let t = case.random(n, n);
        case.t = t.scale(0.8 * (n as f64).sqrt() / t.norm());
        case.d = case.random(n, 1).column(0).into();
        case.start = case.random(n, 1).column(0).into();
        case
    }

    pub fn many<T: Number>() -> impl Iterator<Item = Self> {
        (0..30).map(|seed| Self::new::<T>(seed, 12 + seed as usize, 1 + seed as usize % 6))
    }

    pub fn random(&mut self, rows: usize, columns: usize) -> Matrix {
        let mut part = || self.rng.random_range(-1.0..1.0);
        Matrix::from_fn(rows, columns, |_, _| C::new(part(), part() * f64::from(self.complex)))
    }

    pub fn positive_definite(&mut self, size: usize) -> Matrix {
        let a = self.random(size, size);
        let square =
            (a.adjoint() * a).unscale(size as f64) + Matrix::identity(size, size).scale(0.3);
        square.hermitian_part()
    }

    pub fn f(&self, x: &Vector) -> Vector {
        &self.t * x + &self.d
    }

    pub fn solution(&self) -> Vector {
        (Matrix::identity(self.n, self.n) - &self.t).lu().solve(&self.d).unwrap()
    }

    /// x_0, x_1, ..., each rounded to `T`.
    pub fn iterates<T: Number>(&self, count: usize) -> Vec<Vector> {
        let round = |x: &Vector| widen(&narrow::<T>(x));
        let sequence = std::iter::successors(Some(round(&self.start)), |x| Some(round(&self.f(x))));
        sequence.take(count).collect()
    }

    #[track_caller]
    pub fn close(&self, what: impl std::fmt::Debug, found: &Vector, expected: &Vector) {
        assert_eq!(found.len(), expected.len(), "{what:?}, {}", self.label);
        self.small(what, (found - expected).norm() / expected.norm());
    }

    #[track_caller]
    pub fn small(&self, what: impl std::fmt::Debug, error: f64) {
        assert!(error.abs() <= self.tolerance, "{what:?}: error {error:.1e}; {}", self.label);
    }
}

/// U_k from x_n, ..., x_{n+k+1}.
pub fn differences(x: &[Vector]) -> Matrix {
    Matrix::from_columns(&x.windows(2).map(|pair| &pair[1] - &pair[0]).collect::<Vec<_>>())
}

/// Σ γ_i x_i.
pub fn combine(x: &[Vector], gamma: &Vector) -> Vector {
    Matrix::from_columns(&x[..gamma.len()]) * gamma
}

/// A Hermitian positive semidefinite matrix to the power `exponent`.
pub fn power(a: &Matrix, exponent: f64) -> Matrix {
    let (values, vectors) = singular(a);
    &vectors
        * diagonal(&values.iter().map(|x| x.powf(exponent)).collect::<Vec<_>>())
        * vectors.adjoint()
}

/// The singular values, largest first, and the right singular vectors.
///
/// This goes through A*A, which shares nothing with the library's route and is accurate enough for
/// well-conditioned matrices.
pub fn singular(a: &Matrix) -> (Vec<f64>, Matrix) {
    let eigen = (a.adjoint() * a).symmetric_eigen();
    let mut order: Vec<usize> = (0..a.ncols()).collect();
    order.sort_by(|&i, &j| eigen.eigenvalues[j].total_cmp(&eigen.eigenvalues[i]));
    let vectors = eigen.eigenvectors.select_columns(&order);
    ((a * &vectors).column_iter().map(|column| column.norm()).collect(), vectors)
}

/// The y that minimises ‖b − A y‖₂.
pub fn least_squares(a: &Matrix, b: &Vector) -> Vector {
    let qr = a.clone().qr();
    qr.r().solve_upper_triangular(&(qr.q().adjoint() * b)).unwrap()
}

/// γ for the columns of `u`, which is M^½ U.
pub fn gamma(method: Method, u: &Matrix) -> Vector {
    let k = u.ncols() - 1;
    let (front, last): (Matrix, Vector) = (u.columns(0, k).into(), u.column(k).into());
    let c = match method {
        _ if k == 0 => widen(&[1.0]),
        Method::SvdMpe => singular(u).1.column(k).into(),
        Method::Mpe => least_squares(&front, &-last).push(C::ONE),
        // The least ‖Uγ‖ with Σγ = 1.
        _ => {
            let y = least_squares(
                &Matrix::from_fn(u.nrows(), k, |i, j| last[i] - front[(i, j)]),
                &last,
            );
            y.push(C::ONE - y.sum())
        }
    };
    &c / c.sum()
}

/// s_{n,k} from x_n, ..., x_{n+k+1}, with M = L = I.
pub fn extrapolate(method: Method, x: &[Vector]) -> Vector {
    combine(x, &gamma(method, &differences(x)))
}
