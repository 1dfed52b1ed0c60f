//! The twelve problems on which the evaluation targets are set.

mod matrices;
mod nonlinear;
mod paper;

pub use nonlinear::h_equation;
pub use paper::{Sweep, convection, convection_exact, septadiagonal};

use crate::{Counts, Problem};

/// The twelve standard problems, with their recorded counts.
///
/// The last three read Matrix Market files from the folder in `VEXTRAP_DATA`, or else from
/// `../shared/data` beside the repository. One whose file is absent is left out, with a line on
/// standard error.
///
/// # Panics
/// If a file is present but malformed.
pub fn problems() -> Vec<Problem> {
    let example_2 = |sweep| Some(convection(100, sweep).with_mean(0.325_955_94, 1e-6));
    // Plain, KINSOL; then NKA, aa, and the prototypes of SVD-MPE, RRE and Anderson.
    #[rustfmt::skip]
    let table = [
        (Some(septadiagonal(1000)),             Some(561),    Some(79),   [79, 73, 72, 65, 61]),
        (example_2(Sweep::Jacobi),              Some(16_622), Some(1301), [1301, 723, 893, 692, 673]),
        (example_2(Sweep::GaussSeidel),         Some(8589),   Some(443),  [430, 431, 537, 672, 472]),
        (Some(h_problem("h-0.99", 0.99)),       Some(95),     Some(17),   [11, 27, 18, 18, 11]),
        (Some(h_problem("h-1", 1.0)),           None,         None,       [27, 122, 71, 102, 27]),
        (Some(nonlinear::poisson_mixture()),    Some(3837),   Some(20),   [23, 405, 155, 155, 17]),
        (Some(nonlinear::bratu()),              Some(43_379), Some(3057), [3085, 2375, 1806, 309, 269]),
        (Some(nonlinear::bellman()),            Some(2338),   Some(33),   [37, 62, 23, 23, 30]),
        (Some(nonlinear::cavity()),             Some(4773),   Some(945),  [945, 999, 792, 617, 608]),
        (matrices::jacobi::<f64>("orsirr_1"),   Some(61_774), Some(1067), [1149, 761, 1294, 1721, 818]),
        (matrices::jacobi::<i32>("gr_30_30"),   Some(2589),   Some(197),  [197, 137, 123, 78, 63]),
        (matrices::harvard500(),                Some(1576),   Some(64),   [64, 65, 96, 78, 56]),
    ];
    table
        .into_iter()
        .filter_map(|(problem, plain, kinsol, [nka, aa, svd_mpe, rre_landmarks, anderson])| {
            let counts = Counts { plain, kinsol, nka, aa, svd_mpe, rre_landmarks, anderson };
            Some(Problem { counts: Some(counts), ..problem? })
        })
        .collect()
}

fn h_problem(name: &'static str, omega: f64) -> Problem {
    Problem { name, ..h_equation(500, omega) }
}
