//! Gauss-Seidel for the voltages of a meshed AC network. Nine generators hold their voltage's size.

use nalgebra::Complex;

use super::{part_sizes, store_complex, to_complex};
use crate::Problem;
use crate::draws::draws;

/// The buses but for bus 0, the slack.
const N: usize = 60;

pub(super) fn problem() -> Problem {
    let lines = (1..=N).map(|i| (i, i - 1)).chain((7..=N).step_by(2).map(|i| (i, i - 7)));
    let mut links = vec![Vec::new(); N + 1];
    let mut own = vec![Complex::new(0.0, 0.02); N + 1];
    for ((i, j), reactance) in lines.zip(draws("power-flow-lines")) {
        let admittance = (Complex::new(0.25, 1.0) * reactance).inv();
        for (from, to) in [(i, j), (j, i)] {
            links[from].push((to, admittance));
            own[from] += admittance;
        }
    }
    let loads = draws("power-flow-loads");
    let generates = |bus: usize| bus.is_multiple_of(6) && bus < N;
    Problem::new("power-flow", [1.0, 0.0].repeat(N), move |x, next| {
        let fed = |v: &[Complex<f64>], i: usize| -> Complex<f64> {
            links[i].iter().map(|&(j, admittance)| admittance * v[j]).sum()
        };
        let old = [vec![Complex::from(1.04)], to_complex(x)].concat();
        let mut v = old.clone();
        for i in 1..=N {
            let power = if generates(i) {
                Complex::new(1.25, (old[i] * (own[i] * old[i] - fed(&old, i)).conj()).im)
            } else {
                Complex::new(-1.0, -0.35) * loads[i - 1]
            };
            v[i] = ((power / old[i]).conj() + fed(&v, i)) / own[i];
        }
        for i in (1..=N).filter(|&i| generates(i)) {
            v[i] = v[i].scale(1.02 / v[i].norm());
        }
        store_complex(&v[1..], next);
    })
    .with_reference(part_sizes, &[0.978_697_08, 0.157_039_3], 1e-6)
}
