//! Compiles, links and runs C, C++, Fortran and MPI programs against the library under test.
//!
//! ```ignore
//! #[path = "../native/mod.rs"]
//! mod native;
//! use native::Build;
//!
//! let program = Build::new(["include/vextrap.f90", "examples-fortran/convection.f90"])
//!     .flags(["-ffpe-trap=invalid,zero,overflow"])
//!     .compile();
//! let text = program.run().args(["20"]).valgrind().stdout();
//! ```
//!
//! Relative paths start at the root of the repository. Warnings are errors.

// Each test binary includes this module and uses a part of it.
#![allow(dead_code)]

use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use tempfile::TempDir;

/// The root of the repository.
pub fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

/// The shared library that cargo built for this test run; it lies beside the test binary.
pub fn library() -> PathBuf {
    let test = std::env::current_exe().expect("the test binary has a path");
    test.with_file_name("libvextrap.so")
}

/// Whether `program` is on the `PATH`, for tests of optional tools.
pub fn installed(program: &str) -> bool {
    let path = std::env::var_os("PATH").unwrap_or_default();
    std::env::split_paths(&path).any(|folder| folder.join(program).is_file())
}

/// What a finished command left behind.
#[derive(Debug)]
pub struct Output {
    /// The command line, for messages.
    pub command: String,
    /// The exit code; `None` if a signal ended the command.
    pub code: Option<i32>,
    /// Standard output.
    pub stdout: String,
    /// Standard error.
    pub stderr: String,
}

impl Output {
    /// Runs `command` to its end.
    #[track_caller]
    pub fn of(command: &mut Command) -> Self {
        // Cargo points this at its own folders, where an older libvextrap.so may lie.
        if !command.get_envs().any(|(name, _)| name == "LD_LIBRARY_PATH") {
            command.env_remove("LD_LIBRARY_PATH");
        }
        let output = match command.stdin(Stdio::null()).output() {
            Ok(output) => output,
            Err(error) => panic!("cannot start {command:?}: {error}; `make test` installs tools"),
        };
        Self {
            command: format!("{command:?}"),
            code: output.status.code(),
            stdout: String::from_utf8_lossy(&output.stdout).into_owned(),
            stderr: String::from_utf8_lossy(&output.stderr).into_owned(),
        }
    }

    /// Fails the test, showing all output, unless the exit code is 0.
    #[track_caller]
    pub fn success(self) -> Self {
        assert_eq!(
            self.code,
            Some(0),
            "{}\n--- stdout\n{}\n--- stderr\n{}",
            self.command,
            self.stdout,
            self.stderr
        );
        self
    }
}

/// A source file's language, told by its extension.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Language {
    C,
    Cpp,
    FixedFortran,
    FreeFortran,
}

impl Language {
    fn of(source: &Path) -> Self {
        match source.extension().and_then(OsStr::to_str) {
            Some("c") => Self::C,
            Some("cpp") => Self::Cpp,
            Some("f" | "F") => Self::FixedFortran,
            Some("f90" | "F90") => Self::FreeFortran,
            _ => panic!("no compiler for {}", source.display()),
        }
    }

    fn compiler(self, mpi: bool) -> &'static str {
        match (self, mpi) {
            (Self::C, false) => "cc",
            (Self::C, true) => "mpicc",
            (Self::Cpp, false) => "c++",
            (Self::Cpp, true) => "mpicxx",
            (_, false) => "gfortran",
            (_, true) => "mpif90",
        }
    }

    fn strict_flags(self, compiler: &str) -> &'static [&'static str] {
        match self {
            // flang has no -Wall, and warns by default.
            _ if compiler.contains("flang") => &[],
            Self::C => &["-std=c99", "-Wall", "-Wextra", "-Wpedantic"],
            Self::Cpp => &["-std=c++11", "-Wall", "-Wextra", "-Wpedantic"],
            // INTEGER*8 and REAL*8 are in no standard.
            Self::FixedFortran => &["-Wall", "-Wextra"],
            Self::FreeFortran => &["-std=f2018", "-Wall", "-Wextra"],
        }
    }
}

/// A program to be built.
pub struct Build {
    sources: Vec<PathBuf>,
    flags: Vec<OsString>,
    compiler: Option<String>,
    mpi: bool,
}

impl Build {
    /// Takes `.c`, `.cpp`, `.f` and `.f90` sources, in the order in which they are compiled.
    pub fn new(sources: impl IntoIterator<Item = impl AsRef<Path>>) -> Self {
        Self {
            sources: sources.into_iter().map(|s| root().join(s)).collect(),
            flags: Vec::new(),
            compiler: None,
            mpi: false,
        }
    }

    /// Adds flags to every compilation and to the link. They override the defaults.
    pub fn flags(mut self, flags: impl IntoIterator<Item = impl AsRef<OsStr>>) -> Self {
        self.flags.extend(flags.into_iter().map(|flag| flag.as_ref().to_owned()));
        self
    }

    /// Uses this compiler for every source and for the link.
    pub fn compiler(mut self, compiler: &str) -> Self {
        self.compiler = Some(compiler.to_owned());
        self
    }

    /// Uses MPI's compiler wrappers.
    pub fn mpi(mut self) -> Self {
        self.mpi = true;
        self
    }

    /// Compiles and links; any warning fails the test.
    #[track_caller]
    pub fn compile(self) -> Program {
        let folder = TempDir::new().expect("a temporary folder");
        let mut objects = Vec::new();
        for (index, source) in self.sources.iter().enumerate() {
            let object = format!("{index}.o");
            let mut compile = self.command(Language::of(source), folder.path());
            Output::of(compile.arg("-c").arg(source).args(["-o", &object])).success();
            objects.push(object);
        }
        // The link needs the run-time library of the most demanding language.
        let languages = self.sources.iter().map(|source| Language::of(source));
        let mut link = self.command(languages.max().expect("a source"), folder.path());
        link.args(objects).arg(library());
        // Debian's rustc gives the library a soname, and the program then keeps no path to it.
        link.arg(format!("-Wl,-rpath,{}", library().with_file_name("").display()));
        Output::of(link.args(["-lm", "-o", "program"])).success();
        Program { folder }
    }

    fn command(&self, language: Language, folder: &Path) -> Command {
        let default = language.compiler(self.mpi);
        let compiler = self.compiler.as_deref().unwrap_or(default);
        // `make test-aarch64` sets this, and `VEXTRAP_EMULATOR`.
        let cross = std::env::var("VEXTRAP_CROSS_PREFIX").unwrap_or_default();
        let mut command = Command::new(cross + compiler);
        command
            .current_dir(folder)
            .args(["-O2", "-g", "-Werror"])
            .args(language.strict_flags(compiler))
            .arg("-I")
            .arg(root().join("include"))
            .args(&self.flags);
        command
    }
}

/// A linked program, in a temporary folder that is removed with it.
pub struct Program {
    folder: TempDir,
}

impl Program {
    /// The executable.
    pub fn path(&self) -> PathBuf {
        self.folder().join("program")
    }

    /// The folder that holds the program and in which it runs.
    pub fn folder(&self) -> &Path {
        self.folder.path()
    }

    /// Prepares one run.
    pub fn run(&self) -> Run<'_> {
        Run { program: self, launcher: Vec::new(), args: Vec::new(), env: Vec::new() }
    }
}

/// One run of a [`Program`].
#[must_use = "call `stdout` or `output` to start the program"]
pub struct Run<'a> {
    program: &'a Program,
    launcher: Vec<String>,
    args: Vec<OsString>,
    env: Vec<(String, String)>,
}

/// Far above what any program needs, so that only a hang meets it.
const TIMEOUT_SECONDS: &str = "180";

/// Keeps Open MPI on this machine: shared memory for messages, loopback for its own control.
const LOCAL_MPI: [(&str, &str); 6] = [
    ("OMPI_MCA_pml", "ob1"),
    ("OMPI_MCA_btl", "self,vader"),
    ("OMPI_MCA_oob_tcp_if_include", "lo"),
    ("OMPI_MCA_osc", "sm"),
    // Containers forbid the system call behind single-copy transfers.
    ("OMPI_MCA_btl_vader_single_copy_mechanism", "none"),
    // With more ranks than cores, a rank that spins starves the one it waits for.
    ("OMPI_MCA_mpi_yield_when_idle", "1"),
];

/// The same for MPICH, whichever of its two network layers it uses.
const LOCAL_MPICH: [(&str, &str); 5] = [
    ("FI_PROVIDER", "tcp"),
    ("FI_TCP_IFACE", "lo"),
    ("UCX_TLS", "self,sysv"),
    ("MPIR_CVAR_CH4_PROGRESS_THROTTLE", "1"),
    ("MPIR_CVAR_CH4_PROGRESS_THROTTLE_NO_PROGRESS_COUNT", "16"),
];

impl Run<'_> {
    /// Adds arguments for the program.
    pub fn args(mut self, args: impl IntoIterator<Item = impl AsRef<OsStr>>) -> Self {
        self.args.extend(args.into_iter().map(|arg| arg.as_ref().to_owned()));
        self
    }

    /// Sets an environment variable.
    pub fn env(mut self, name: &str, value: &str) -> Self {
        self.env.push((name.to_owned(), value.to_owned()));
        self
    }

    /// Runs under a shell limit, such as `-s 8192` for the stack or `-v 500000` for memory.
    pub fn ulimit(self, limit: &str) -> Self {
        let script = format!("ulimit {limit} && exec \"$@\"");
        self.under(&["sh", "-c", &script, "sh"])
    }

    /// Runs under valgrind: a memory error or a leak gives exit code 99.
    pub fn valgrind(self) -> Self {
        self.under(&[
            "valgrind",
            "--quiet",
            "--error-exitcode=99",
            "--leak-check=full",
            "--show-leak-kinds=definite,indirect",
            "--errors-for-leak-kinds=definite,indirect",
        ])
    }

    /// Runs `count` MPI ranks on this machine. `make test-mpich` sets `VEXTRAP_MPICH`.
    pub fn ranks(mut self, count: usize) -> Self {
        if std::env::var_os("VEXTRAP_MPICH").is_some() {
            for (name, value) in LOCAL_MPICH {
                self = self.env(name, value);
            }
            let local = ["-launcher", "fork", "-hosts", "127.0.0.1", "-localhost", "127.0.0.1"];
            return self.under(&["mpirun"]).under(&local).under(&["-n", &count.to_string()]);
        }
        for (name, value) in LOCAL_MPI {
            self = self.env(name, value);
        }
        let (ranks, host) = (count.to_string(), format!("localhost:{count}"));
        let mut mpirun = vec!["mpirun", "--oversubscribe", "--bind-to", "none"];
        mpirun.extend(["--host", &host, "-n", &ranks]);
        // SAFETY: geteuid takes no arguments and cannot fail.
        if unsafe { libc::geteuid() } == 0 {
            mpirun.push("--allow-run-as-root");
        }
        self.under(&mpirun)
    }

    fn under(mut self, launcher: &[&str]) -> Self {
        self.launcher.extend(launcher.iter().map(|&s| s.to_owned()));
        self
    }

    /// Runs the program, which may fail. A hang fails the test.
    #[track_caller]
    pub fn output(self) -> Output {
        let output = Output::of(
            Command::new("timeout")
                .args(["--kill-after=10", TIMEOUT_SECONDS])
                .args(self.launcher)
                .args(std::env::var_os("VEXTRAP_EMULATOR"))
                .arg(self.program.path())
                .args(self.args)
                .envs(self.env)
                .current_dir(self.program.folder()),
        );
        assert!(
            !matches!(output.code, Some(124 | 137)),
            "killed, or no end after {TIMEOUT_SECONDS} s: {output:#?}"
        );
        output
    }

    /// Runs the program, which must succeed, and returns what it printed.
    #[track_caller]
    pub fn stdout(self) -> String {
        self.output().success().stdout
    }
}
