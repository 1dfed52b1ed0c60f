//! SVD-MPE as the paper's Table 1 states it, by modified Gram-Schmidt on OpenBLAS.

use std::ffi::{CStr, c_char, c_int};
use std::os::unix::process::CommandExt;
use std::process::Command;
use std::ptr;

use anyhow::{Result, ensure};
use nalgebra::{DMatrix, DVector};
use vextrap_suite::timing::HugePages;

unsafe extern "C" {
    safe fn openblas_get_corename() -> *const c_char;
    safe fn openblas_get_config() -> *const c_char;
    safe fn openblas_set_num_threads(threads: c_int);
    fn cblas_ddot(n: c_int, x: *const f64, incx: c_int, y: *const f64, incy: c_int) -> f64;
    fn cblas_daxpy(n: c_int, a: f64, x: *const f64, incx: c_int, y: *mut f64, incy: c_int);
    fn cblas_dscal(n: c_int, a: f64, x: *mut f64, incx: c_int);
    fn cblas_dgemv(
        layout: c_int,
        transpose: c_int,
        m: c_int,
        n: c_int,
        alpha: f64,
        a: *const f64,
        lda: c_int,
        x: *const f64,
        incx: c_int,
        beta: f64,
        y: *mut f64,
        incy: c_int,
    );
    fn dgesvd_(
        jobu: &u8,
        jobvt: &u8,
        m: &c_int,
        n: &c_int,
        a: *mut f64,
        lda: &c_int,
        s: *mut f64,
        u: *mut f64,
        ldu: &c_int,
        vt: *mut f64,
        ldvt: &c_int,
        work: *mut f64,
        lwork: &c_int,
        info: &mut c_int,
        jobu_length: usize,
        jobvt_length: usize,
    );
}

/// Holds OpenBLAS to one thread and to this processor's kernels, and returns its description.
///
/// An OpenBLAS older than the processor can fall back on slow kernels, which would flatter us. It
/// chooses when it is loaded, so in that case the program starts again with `OPENBLAS_CORETYPE`.
pub fn prepare() -> Result<String> {
    openblas_set_num_threads(1);
    // SAFETY: both functions return static C strings.
    let [core, config] = [openblas_get_corename(), openblas_get_config()]
        .map(|text| unsafe { CStr::from_ptr(text) }.to_string_lossy());
    let suitable = suitable_cores();
    if !suitable.is_empty() && !suitable.iter().any(|name| name.eq_ignore_ascii_case(&core)) {
        ensure!(
            std::env::var_os("OPENBLAS_CORETYPE").is_none(),
            "OpenBLAS runs its {core} kernels, but this processor calls for one of {suitable:?}: see OPENBLAS_CORETYPE"
        );
        eprintln!("OpenBLAS picked its {core} kernels; starting again with {}", suitable[0]);
        let mut again = Command::new(std::env::current_exe()?);
        again.args(std::env::args_os().skip(1)).env("OPENBLAS_CORETYPE", suitable[0]);
        return Err(again.exec().into());
    }
    let version: Vec<_> = config.split(' ').take(2).collect();
    Ok(format!("{} with its {core} kernels", version.join(" ")))
}

/// OpenBLAS's names for the kernels that use this processor's widest SIMD, or AVX2 if vextrap is
/// held to that. Empty if not known.
fn suitable_cores() -> &'static [&'static str] {
    #[cfg(target_arch = "x86_64")]
    if is_x86_feature_detected!("avx512vl")
        && !std::env::var("VEXTRAP_SIMD").is_ok_and(|level| level.eq_ignore_ascii_case("avx2"))
    {
        return &["SkylakeX", "Cooperlake", "SapphireRapids"];
    } else if is_x86_feature_detected!("avx2") {
        return &["Haswell", "Zen"];
    }
    &[]
}

/// Cycles with n = 0, in k + 2 vectors on the same kind of pages as vextrap's.
pub struct Mgs {
    length: usize,
    x_n: HugePages,
    /// Column j holds x_j, then u_j, then q_j.
    q: HugePages,
    r: DMatrix<f64>,
    j: usize,
}

impl Mgs {
    /// Begins a cycle of order `k` at `x`.
    pub fn new(x: &[f64], k: usize) -> Self {
        let length = x.len();
        assert!(c_int::try_from(length).is_ok(), "too long for the BLAS");
        let (x_n, q) = (HugePages::new(length), HugePages::new(length * (k + 1)));
        let mut mgs = Self { length, x_n, q, r: DMatrix::zeros(k + 1, k + 1), j: 0 };
        mgs.begin(x);
        mgs
    }

    pub fn begin(&mut self, x: &[f64]) {
        self.x_n.copy_from_slice(x);
        self.q[..self.length].copy_from_slice(x);
        self.j = 0;
    }

    /// Takes the next iterate, and overwrites it with s at the end of a cycle.
    pub fn step(&mut self, x: &mut [f64]) {
        self.orthogonalise(x);
        self.j += 1;
        if self.j < self.r.ncols() {
            self.q[self.j * self.length..][..self.length].copy_from_slice(x);
        } else {
            self.combine(&self.eta(), x);
            self.begin(x);
        }
    }

    /// Step 1, for one column.
    fn orthogonalise(&mut self, x: &[f64]) {
        let (n, j) = (self.length as c_int, self.j);
        let (earlier, u) = self.q[..(j + 1) * self.length].split_at_mut(j * self.length);
        u.iter_mut().zip(x).for_each(|(u, x)| *u = x - *u);
        let u = u.as_mut_ptr();
        // SAFETY: `u` and each `q` are distinct columns of n doubles.
        unsafe {
            for (i, q) in earlier.chunks_exact(self.length).enumerate() {
                self.r[(i, j)] = cblas_ddot(n, q.as_ptr(), 1, u, 1);
                cblas_daxpy(n, -self.r[(i, j)], q.as_ptr(), 1, u, 1);
            }
            // Faster than dnrm2, which guards against overflow.
            self.r[(j, j)] = cblas_ddot(n, u, 1, u, 1).sqrt();
            cblas_dscal(n, 1.0 / self.r[(j, j)], u, 1);
        }
    }

    /// Steps 2 and 3, and η of step 4.
    fn eta(&self) -> DVector<f64> {
        let k = self.r.ncols() - 1;
        let mut h_star = self.r.clone();
        let (mut sigma, mut work) = (vec![0.0; k + 1], vec![0.0; 128 * (k + 1)]);
        let (size, work_size, mut info) = (k as c_int + 1, work.len() as c_int, 0);
        // SAFETY: the arrays have the sizes that are passed. Jobs N and O write H* over the matrix
        // and touch neither of the null arrays.
        unsafe {
            let none = ptr::null_mut();
            dgesvd_(
                &b'N',
                &b'O',
                &size,
                &size,
                h_star.as_mut_ptr(),
                &size,
                sigma.as_mut_ptr(),
                none,
                &1,
                none,
                &1,
                work.as_mut_ptr(),
                &work_size,
                &mut info,
                1,
                1,
            );
        }
        assert_eq!(info, 0, "dgesvd failed");
        let gamma = h_star.row(k) / h_star.row(k).sum();
        let xi = DVector::from_fn(k, |j, _| 1.0 - gamma.columns(0, j + 1).sum());
        self.r.view((0, 0), (k, k)) * xi
    }

    /// Step 4: s = x_n + Q η.
    fn combine(&self, eta: &DVector<f64>, s: &mut [f64]) {
        const COLUMN_MAJOR: c_int = 102;
        const NO_TRANSPOSE: c_int = 111;
        let (n, k) = (self.length as c_int, eta.len() as c_int);
        s.copy_from_slice(&self.x_n);
        // SAFETY: Q has more than k columns of n doubles, and `s` has the length of x_n.
        unsafe {
            cblas_dgemv(
                COLUMN_MAJOR,
                NO_TRANSPOSE,
                n,
                k,
                1.0,
                self.q.as_ptr(),
                n,
                eta.as_ptr(),
                1,
                1.0,
                s.as_mut_ptr(),
                1,
            );
        }
    }
}
