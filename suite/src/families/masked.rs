//! Grids with holes, whose entries are NaN and have weight 0.

use super::Generators;
use crate::case::agree;
use crate::grid::Neighbours;
use crate::line::tabulate;
use crate::random::Random;
use crate::{Case, Settings};

pub(super) const FAMILIES: Generators = &[("islands", islands)];

/// Jacobi on Poisson's equation in a sea with islands, which must still be NaN at the end.
fn islands(r: &mut Random) -> Case {
    let (side, land) = (r.size(6, 12), r.between(0.03, 0.2));
    let weights = tabulate(side * side, |at| f64::from(at != side + 1 && r.uniform() > land));
    let x0 = weights.iter().map(|&weight| if weight > 0.0 { 0.0 } else { f64::NAN }).collect();
    let (wind, sea) = (r.normals(side * side, 0.1, 0.1), weights.clone());
    let mut wet = vec![0.0; side * side];
    Case::new(x0, move |x, next| {
        (0..x.len()).filter(|&at| sea[at] > 0.0).for_each(|at| wet[at] = x[at]);
        for (at, next) in next.iter_mut().enumerate() {
            let around = Neighbours::of(&wet, side, (at % side, at / side)).sum();
            *next = if sea[at] > 0.0 { 0.25 * around + wind[at] } else { x[at] };
        }
    })
    .settings(Settings { weights: Some(weights), ..Settings::default() })
    .right_beside(|x, plain| {
        let same = |(&x, &plain): (&f64, &f64)| {
            if plain.is_nan() { x.is_nan() } else { agree(&[x], &[plain], 1e-5) }
        };
        x.iter().zip(plain).all(same)
    })
}
