//! SIMPLE in a lid-driven box at Reynolds number 400, on a staggered grid.
//!
//! The iterate is u, v and p. Each velocity is stored by its inner faces, with the index along its
//! own direction first, so that one routine serves both.

use super::field_sizes;
use crate::Problem;
use crate::linear::solve_banded;

const M: usize = 12;
const FACES: usize = M * (M - 1);
const H: f64 = 1.0 / M as f64;
const VISCOSITY: f64 = 1.0 / 400.0;
const VELOCITY_RELAXATION: f64 = 0.7;
const PRESSURE_RELAXATION: f64 = 0.3;

/// A value on each face across one direction, the walls included.
type Faces = [[f64; M]; M + 1];

pub(super) fn problem() -> Problem {
    Problem::new("simple", vec![0.0; 2 * FACES + M * M], sweep).with_reference(
        |x| field_sizes(FACES)(&x[..2 * FACES]),
        &[0.132_962_63, 0.110_371_54],
        1e-6,
    )
}

fn sweep(x: &[f64], next: &mut [f64]) {
    let [u, v] = [0, FACES].map(|start| {
        let mut faces = [[0.0; M]; M + 1];
        faces[1..M].as_flattened_mut().copy_from_slice(&x[start..][..FACES]);
        faces
    });
    let p = &x[2 * FACES..];
    let (new_u, du) = momentum(&u, &v, |i, j| p[i * M + j], 1.0);
    let (new_v, dv) = momentum(&v, &u, |j, i| p[i * M + j], 0.0);

    let (mut band, mut q) = ([[0.0; M + 1]; M * M], [0.0; M * M]);
    for (at, (column, q)) in band.iter_mut().zip(&mut q).enumerate() {
        let (i, j) = (at / M, at % M);
        column[0] = du[i][j] + du[i + 1][j] + dv[j][i] + dv[j + 1][i];
        (column[1], column[M]) = (-dv[j + 1][i], -du[i + 1][j]);
        *q = new_u[i][j] - new_u[i + 1][j] + new_v[j][i] - new_v[j + 1][i];
    }
    // This pins the level of the pressure.
    band[0][0] *= 2.0;
    solve_banded(&mut band, &mut q);

    for at in 0..FACES {
        let (i, j) = (at / M + 1, at % M);
        next[at] = new_u[i][j] - du[i][j] * (q[i * M + j] - q[(i - 1) * M + j]);
        next[FACES + at] = new_v[i][j] - dv[i][j] * (q[j * M + i] - q[j * M + i - 1]);
    }
    for ((next, p), q) in next[2 * FACES..].iter_mut().zip(p).zip(q) {
        *next = p + PRESSURE_RELAXATION * q;
    }
}

/// One upwind Jacobi sweep of `u`, and how strongly each face answers a difference of pressure.
fn momentum(u: &Faces, v: &Faces, p: impl Fn(usize, usize) -> f64, lid: f64) -> (Faces, Faces) {
    let (mut new, mut response) = (*u, [[0.0; M]; M + 1]);
    let link = |inflow: f64| VISCOSITY + (H / 2.0 * inflow).max(0.0);
    for i in 1..M {
        for j in 0..M {
            let east = (link(-u[i + 1][j] - u[i][j]), u[i + 1][j]);
            let west = (link(u[i - 1][j] + u[i][j]), u[i - 1][j]);
            let north = match u[i].get(j + 1) {
                Some(&above) => (link(-v[j + 1][i] - v[j + 1][i - 1]), above),
                None => (2.0 * VISCOSITY, lid),
            };
            let south = match j {
                0 => (2.0 * VISCOSITY, 0.0),
                _ => (link(v[j][i] + v[j][i - 1]), u[i][j - 1]),
            };
            let sides = [east, west, north, south];
            let share = VELOCITY_RELAXATION / sides.iter().map(|side| side.0).sum::<f64>();
            let pull: f64 = sides.iter().map(|(link, value)| link * value).sum();
            let push = H * (p(i - 1, j) - p(i, j));
            new[i][j] = (1.0 - VELOCITY_RELAXATION) * u[i][j] + share * (pull + push);
            response[i][j] = H * share;
        }
    }
    (new, response)
}
