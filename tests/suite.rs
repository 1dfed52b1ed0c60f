//! Every method solves every problem of the suite, in few evaluations.
//!
//! Counts on slow problems move by tens of percent with rounding, so these are bounds.

use vextrap::{Accelerator, Method};
use vextrap_suite::{Counts, Problem, Run, further_problems, geometric_mean, problems, solve};

const LIMIT: usize = 50_000;

/// A method, with its default options but for what is named here.
#[derive(Clone, Copy, Debug)]
enum Choice {
    Default(Method),
    Rre10With5Landmarks,
}

impl Choice {
    /// Fails if a step returns an error.
    fn run(self, problem: &Problem) -> Run {
        let length = problem.x0.len();
        let mut accelerator = match self {
            Self::Default(method) => Accelerator::<f64>::new(length, method, 0).unwrap(),
            Self::Rre10With5Landmarks => {
                let mut rre = Accelerator::new(length, Method::Rre, 10).unwrap();
                rre.configure(|options| options.landmarks = 5).unwrap();
                rre
            }
        };
        solve(problem, LIMIT, |x| {
            if let Err(error) = accelerator.step(x) {
                panic!("{self:?} on {}: {error}", problem.name);
            }
        })
    }

    /// The evaluations spent on `problem`. Fails unless they lead to its reference value.
    fn evaluations(self, problem: &Problem) -> usize {
        let (name, run) = (problem.name, self.run(problem));
        assert!(run.converged, "{self:?} does not converge on {name}");
        assert!(problem.is_solved_by(&run.x), "{self:?} finds another fixed point of {name}");
        run.evaluations
    }

    fn on_the_standard_problems(self) -> Results {
        let row =
            |problem: &Problem| (problem.name, self.evaluations(problem), problem.counts.unwrap());
        Results(problems().iter().map(row).collect())
    }
}

/// For each problem: its name, our evaluations, and those of others.
struct Results(Vec<(&'static str, usize, Counts)>);

impl Results {
    /// Bounds the geometric mean and the largest of the ratios to `column`.
    fn assert_within(&self, column: impl Fn(&Counts) -> usize, mean: f64, worst: f64) {
        let ratio = |(_, ours, counts): &(_, usize, Counts)| *ours as f64 / column(counts) as f64;
        let ratios: Vec<f64> = self.0.iter().map(ratio).collect();
        let named: Vec<_> = self.0.iter().map(|row| row.0).zip(&ratios).collect();
        assert!(ratios.iter().all(|&ratio| ratio <= worst), "above {worst}: {named:.2?}");
        let found = geometric_mean(&ratios);
        assert!(found <= mean, "the mean {found:.3} is above {mean}: {named:.2?}");
    }

    fn assert_at_most(&self, name: &str, bound: usize) {
        let (_, ours, _) = self.0.iter().find(|row| row.0 == name).unwrap();
        assert!(*ours <= bound, "{name} takes {ours} evaluations, more than {bound}");
    }

    fn assert_twice_as_fast_as_plain(&self) {
        self.assert_within(|counts| counts.plain.unwrap_or(100_000), 0.1, 0.5);
    }
}

#[test]
fn the_plain_iteration_reproduces_the_recorded_counts() {
    for problem in problems() {
        let Some(recorded) = problem.counts.unwrap().plain else { continue };
        let run = solve(&problem, 100_000, |_| {});
        assert!(problem.is_solved_by(&run.x), "{}", problem.name);
        let found = run.evaluations;
        assert!(found.abs_diff(recorded) * 100 <= recorded, "{}: {found}", problem.name);
    }
}

#[test]
fn the_safeguard_does_not_cost_svd_mpe_its_speed() {
    let results = Choice::Default(Method::SvdMpe).on_the_standard_problems();
    results.assert_within(|counts| counts.svd_mpe, 1.05, 1.7);
    results.assert_at_most("poisson-mixture", 60);
}

#[test]
fn mpe_solves_the_standard_problems() {
    Choice::Default(Method::Mpe).on_the_standard_problems().assert_twice_as_fast_as_plain();
}

#[test]
fn rre_solves_the_standard_problems() {
    Choice::Default(Method::Rre).on_the_standard_problems().assert_twice_as_fast_as_plain();
}

#[test]
fn landmarks_keep_the_slow_modes_for_rre() {
    let results = Choice::Rre10With5Landmarks.on_the_standard_problems();
    results.assert_twice_as_fast_as_plain();
    results.assert_at_most("bratu", 500);
}

#[test]
fn anderson_needs_fewer_evaluations_than_the_best_peer() {
    let results = Choice::Default(Method::Anderson).on_the_standard_problems();
    results.assert_within(Counts::best_peer, 0.8, 1.5);
}

#[test]
fn the_further_problems_take_at_most_twice_the_plain_count() {
    let defaults =
        [Method::SvdMpe, Method::Mpe, Method::Rre, Method::Anderson].map(Choice::Default);
    for problem in further_problems() {
        let plain = solve(&problem, LIMIT, |_| {});
        assert!(plain.converged && problem.is_solved_by(&plain.x), "{}", problem.name);
        for choice in defaults.into_iter().chain([Choice::Rre10With5Landmarks]) {
            let (ours, plain) = (choice.evaluations(&problem), plain.evaluations);
            assert!(ours <= 2 * plain, "{choice:?} on {}: {ours}, plain {plain}", problem.name);
        }
    }
}
