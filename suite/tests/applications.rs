//! The applications are the loops on which their counts were recorded.

use vextrap_suite::{applications, solve};

#[test]
fn the_plain_loop_reproduces_the_recorded_counts_and_limits() {
    for application in applications() {
        let (problem, recorded) = (&application.problem, application.plain);
        let run = solve(problem, 2 * recorded, |_| {});
        let (name, found) = (problem.name, run.evaluations);
        assert!(100 * found.abs_diff(recorded) <= recorded, "{name}: {found}, not {recorded}");
        assert!(problem.is_solved_by(&run.x), "{name} ends elsewhere");
    }
}
