//! KINSOL's Anderson acceleration at depth 10, with its default options.

use std::ffi::{c_int, c_long, c_void};
use std::ops::ControlFlow;
use std::{ptr, slice};

use sundials_sys as sys;
use vextrap_suite::{Problem, Run, TOLERANCE, distance};

pub const NAME: &str = "KINSOL 10";
pub const DEPTH: usize = 10;

type Evaluate<'a> = &'a mut dyn FnMut(&[f64], &mut [f64]) -> ControlFlow<()>;

/// The version of SUNDIALS that is linked.
pub fn version() -> String {
    use sys::{SUNDIALS_VERSION_MAJOR, SUNDIALS_VERSION_MINOR, SUNDIALS_VERSION_PATCH};
    format!("{SUNDIALS_VERSION_MAJOR}.{SUNDIALS_VERSION_MINOR}.{SUNDIALS_VERSION_PATCH}")
}

/// Solves `problem` under the same stop rule as [`vextrap_suite::solve`].
pub fn solve(problem: &Problem, limit: usize) -> Run {
    let mut run = Run { evaluations: 0, converged: false, x: Vec::new(), residuals: Vec::new() };
    iterate(&problem.x0, &mut |x, next| {
        (problem.map)(x, next);
        let residual = distance(x, next);
        run.residuals.push(residual);
        run.evaluations += 1;
        run.converged = residual <= TOLERANCE * run.residuals[0];
        // KINSOL has no way back from a value that is not finite.
        if run.converged || run.evaluations == limit || !residual.is_finite() {
            run.x = next.to_vec();
            return ControlFlow::Break(());
        }
        ControlFlow::Continue(())
    });
    run
}

/// Lets KINSOL iterate from `x0` until `evaluate`, which writes f(x), breaks off, or until the
/// iterate no longer moves at all.
pub fn iterate(x0: &[f64], mut evaluate: Evaluate) {
    let check = |flag: c_int| assert_eq!(flag, 0, "KINSOL refused its set-up");
    // SAFETY: the calls follow the order in KINSOL's guide, every object is checked before use and
    // freed once, `x` has the length of `x0`, and `evaluate` outlives the solve.
    unsafe {
        let mut context = ptr::null_mut();
        check(sys::SUNContext_Create(sys::comm_no_mpi(), &mut context));
        // Breaking off is an error to KINSOL, which it would print.
        check(sys::SUNContext_ClearErrHandlers(context));
        let [x, scale] = [(); 2].map(|()| sys::N_VNew_Serial(x0.len() as _, context));
        let mut solver = sys::KINCreate(context);
        assert!(!x.is_null() && !scale.is_null() && !solver.is_null(), "KINSOL lacks memory");
        ptr::copy_nonoverlapping(x0.as_ptr(), sys::N_VGetArrayPointer(x), x0.len());
        sys::N_VConst(1.0, scale);

        // More differences than unknowns would make its triangle singular.
        check(sys::KINSetMAA(solver, DEPTH.min(x0.len()) as c_long));
        check(sys::KINInit(solver, Some(callback), x));
        check(sys::KINSetUserData(solver, (&raw mut evaluate).cast()));
        check(sys::KINSetNumMaxIters(solver, c_long::MAX));
        // Zero would select the default tolerance.
        check(sys::KINSetFuncNormTol(solver, f64::MIN_POSITIVE));
        sys::KINSol(solver, x, sys::KIN_FP, scale, scale);

        sys::KINFree(&mut solver);
        sys::N_VDestroy(x);
        sys::N_VDestroy(scale);
        sys::SUNContext_Free(&mut context);
    }
}

unsafe extern "C" fn callback(x: sys::N_Vector, next: sys::N_Vector, user: *mut c_void) -> c_int {
    // SAFETY: KINSOL passes two distinct serial vectors of one length, and the pointer that
    // `iterate` gave it.
    let flow = unsafe {
        let length = sys::N_VGetLength(x) as usize;
        let x = slice::from_raw_parts(sys::N_VGetArrayPointer(x), length);
        let next = slice::from_raw_parts_mut(sys::N_VGetArrayPointer(next), length);
        (*user.cast::<Evaluate>())(x, next)
    };
    if flow.is_break() { -1 } else { 0 }
}
