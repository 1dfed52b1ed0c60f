//! The module and the include file say what `vextrap.h` says.

use std::collections::BTreeMap;
use std::fs;
use std::process::Command;

use tempfile::TempDir;

use crate::native::{Build, Output, root};
use crate::{ALLOW_UNUSED_CONSTANTS, MODULE, MODULE_2003};

fn read(path: &str) -> String {
    fs::read_to_string(root().join(path)).unwrap()
}

/// Every `VEXTRAP_NAME<separator>number` in `text`.
fn constants(text: &str, separator: &str) -> BTreeMap<String, i64> {
    let definition = |rest: &str| {
        let (name, rest) = rest.split_once(separator)?;
        let number = rest.split([',', '\n']).next()?.trim_matches(['(', ')']);
        let is_name = name.chars().all(|c| c.is_ascii_uppercase() || c == '_');
        is_name.then_some((format!("VEXTRAP_{name}"), number.parse().ok()?))
    };
    text.split("VEXTRAP_").filter_map(definition).collect()
}

/// The header's constants, less the one that only sizes a C structure.
fn header_constants() -> BTreeMap<String, i64> {
    let header = read("include/vextrap.h");
    let defines = header.lines().filter(|line| line.starts_with("#define"));
    let mut all = constants(&defines.collect::<Vec<_>>().join("\n"), " ");
    assert_eq!(all.remove("VEXTRAP_MAX_RANK"), Some(15));
    assert!(all.len() > 50, "{all:?}");
    all
}

#[test]
fn the_module_has_the_header_s_constants() {
    for module in [MODULE, MODULE_2003] {
        assert_eq!(constants(&read(module), " = "), header_constants(), "{module}");
    }
}

#[test]
fn the_include_file_has_the_header_s_constants_in_both_forms() {
    let mut expected = header_constants();
    // Fortran 77 has no call that reads a vector.
    let vectors = ["VEXTRAP_GAMMA", "VEXTRAP_SINGULAR_VALUES", "VEXTRAP_EIGENVALUES"];
    expected.retain(|name, _| !vectors.contains(&&**name));
    assert_eq!(constants(&read("include/vextrap.inc"), " = "), expected);

    let mut source = String::from("      IMPLICIT NONE\n      INCLUDE 'vextrap.inc'\n");
    source.extend(expected.keys().map(|n| format!("      PRINT *, {n}\n")));
    source += "      END\n";
    let folder = TempDir::new().unwrap();
    for name in ["fixed.f", "free.f90"] {
        let path = folder.path().join(name);
        fs::write(&path, &source).unwrap();
        let program = Build::new([path]).flags([ALLOW_UNUSED_CONSTANTS]).compile();
        let printed = program.run().stdout();
        let numbers = printed.split_whitespace().map(|n| n.parse::<i64>().unwrap());
        assert!(numbers.eq(expected.values().copied()), "{printed}");
    }
}

/// A C type, reduced to what the two languages can both say.
#[derive(Clone, Debug, PartialEq)]
enum Type {
    Value(String),
    /// `None` stands for `void` and for the opaque handle.
    Pointer(Option<String>),
    /// The result, then the arguments.
    Function(Vec<Type>),
}

impl Type {
    /// Parses one declaration, such as `const double *w` or `int (*sum)(double *v, int n)`.
    fn of(declaration: &str) -> (String, Self) {
        let declaration = declaration.trim();
        if let Some((head, arguments)) = declaration.strip_suffix(')').and_then(split_head) {
            let (name, result) = Self::of(&head.replace("(*", " ").replace(')', ""));
            let arguments = split_arguments(arguments).map(|argument| Self::of(argument).1);
            let signature = [result].into_iter().chain(arguments).collect();
            return (name, Self::Function(signature));
        }
        let mut words: Vec<_> = declaration.split([' ', '*', '\n']).collect();
        words.retain(|word| !["", "const", "struct"].contains(word));
        let name = words.pop().unwrap().to_owned();
        let base = match &*words.join(" ") {
            "long" | "long long" | "int64_t" | "uint64_t" | "size_t" => "64 bits".to_owned(),
            "vextrap_t" => "void".to_owned(),
            other => other.to_owned(),
        };
        match declaration.contains('*') {
            true => (name, Self::Pointer((base != "void").then_some(base))),
            false => (name, Self::Value(base)),
        }
    }

    fn agrees(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Pointer(a), Self::Pointer(b)) => a == b || a.is_none() || b.is_none(),
            (Self::Function(a), Self::Function(b)) => {
                a.len() == b.len() && a.iter().zip(b).all(|(a, b)| a.agrees(b))
            }
            _ => self == other,
        }
    }
}

/// Splits at the parenthesis that opens the argument list.
fn split_head(declaration: &str) -> Option<(&str, &str)> {
    let mut opening = declaration.match_indices('(').map(|(at, _)| at);
    let at = opening.find(|&at| !declaration[at..].starts_with("(*"))?;
    Some((&declaration[..at], &declaration[at + 1..]))
}

fn split_arguments(list: &str) -> impl Iterator<Item = &str> {
    let mut depth = 0;
    let pieces = list.split(move |c| {
        depth += i32::from(c == '(') - i32::from(c == ')');
        c == ',' && depth == 0
    });
    pieces.filter(|piece| !["", "void"].contains(&piece.trim()))
}

fn functions(c: &str) -> BTreeMap<String, Type> {
    let declarations = c.split(';').filter(|d| d.trim_end().ends_with(')'));
    declarations.map(Type::of).collect()
}

fn fields(c: &str, structure: &str) -> Vec<(String, Type)> {
    let (_, rest) = c.split_once(&format!("struct {structure} {{")).unwrap();
    let (body, _) = rest.split_once('}').unwrap();
    body.trim().split_terminator(';').map(Type::of).collect()
}

/// What a compiler prints for `source`, after the preprocessor and without system headers.
fn preprocessed(source: &str) -> String {
    let folder = TempDir::new().unwrap();
    let lines = source.lines().filter(|line| !line.starts_with("#include"));
    let path = folder.path().join("declarations.c");
    fs::write(&path, lines.collect::<Vec<_>>().join("\n")).unwrap();
    let output = Output::of(Command::new("cc").args(["-E", "-P"]).arg(path));
    output.success().stdout
}

#[test]
fn the_module_has_the_header_s_prototypes() {
    let folder = TempDir::new().unwrap();
    let mut gfortran = Command::new("gfortran");
    gfortran.current_dir(folder.path());
    gfortran.args(["-fsyntax-only", "-fc-prototypes"]);
    let emitted = Output::of(gfortran.arg(root().join(MODULE))).success();
    let module = preprocessed(&emitted.stdout);
    let header = preprocessed(&read("include/vextrap.h"));
    assert_eq!(fields(&module, "vextrap_array_t"), fields(&header, "vextrap_array_t"));

    // gfortran prints no arguments for a function that is declared by an abstract interface.
    let mut bound = functions(&module);
    for line in read(MODULE).lines() {
        let declared = line.trim().strip_prefix("procedure(");
        if let Some((interface, rest)) = declared.and_then(|d| d.split_once("), bind(c, name='")) {
            let name = rest.split('\'').next().unwrap();
            bound.insert(name.to_owned(), bound[interface].clone());
        }
    }
    // Nor for a callback, so put in the procedure that the module passes.
    for (name, callback) in [
        ("vextrap_set_reduce", "on_sum"),
        ("vextrap_set_inner_product", "on_apply"),
        ("vextrap_set_log", "on_line"),
        ("vextrap_save_stream", "on_write"),
        ("vextrap_load_stream", "on_read"),
    ] {
        let callback = bound[callback].clone();
        let Some(Type::Function(signature)) = bound.get_mut(name) else {
            panic!("{name} is not bound");
        };
        signature[2] = callback;
    }

    // The module reaches the calls on one packed vector through their `_arrays` forms.
    let mut wanted = functions(&header);
    let is_typed = |name: &str| ["_s", "_d", "_c", "_z"].iter().any(|s| name.ends_with(s));
    let has_arrays_form = |name: &str| is_typed(name) && !name.contains("_step_residual_");
    wanted.retain(|name, _| !has_arrays_form(name) && name != "vextrap_reject");
    bound.retain(|name, _| name.starts_with("vextrap_") && !name.starts_with("vextrap_fortran_"));
    assert!(bound.remove("vextrap_mpi_refuse").is_some(), "vextrap_mpi.h declares this one");
    assert_eq!(Vec::from_iter(bound.keys()), Vec::from_iter(wanted.keys()));
    for (name, c) in wanted {
        assert!(c.agrees(&bound[&name]), "{name}: {c:?}, {:?}", bound[&name]);
    }
}
