//! Checkpoints in files and other streams of the standard library.

use std::fs::{self, File};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use crate::accelerator::Engine;
use crate::error::{Error, Result, ensure, error};

pub(crate) fn save_writer(engine: &Engine, to: &mut dyn Write) -> Result<()> {
    let failed = |cause| error!(Io, "cannot write the checkpoint: {cause}");
    super::save(engine, &mut |bytes| to.write_all(bytes).map_err(failed))?;
    to.flush().map_err(failed)
}

/// With `whole`, nothing may follow the checkpoint.
pub(crate) fn load_reader(
    engine: &mut Engine,
    mut from: impl Read + Seek,
    whole: bool,
) -> Result<()> {
    let failed = |cause: io::Error| match cause.kind() {
        io::ErrorKind::UnexpectedEof => error!(Checkpoint, "the checkpoint is cut short"),
        _ => error!(Io, "cannot read the checkpoint: {cause}"),
    };
    let start = from.stream_position().map_err(failed)?;
    let end = whole.then(|| from.seek(SeekFrom::End(0))).transpose().map_err(failed)?;
    let mut source = |bytes: &mut [u8], offset: u64| {
        from.seek(SeekFrom::Start(start + offset))
            .and_then(|_| from.read_exact(bytes))
            .map_err(failed)
    };
    super::load(engine, &mut source, end.map(|end| end.saturating_sub(start)))
}

pub(crate) fn load_file(engine: &mut Engine, path: &Path) -> Result<()> {
    let loaded = require_regular(path).and_then(|()| {
        let file =
            File::open(path).map_err(|cause| error!(Io, "cannot open the checkpoint: {cause}"))?;
        load_reader(engine, file, true)
    });
    loaded.map_err(|error| naming(path, error))
}

/// Writes a new file beside the old one, and renames it over that once it is on the disk.
pub(crate) fn save_file(engine: &Engine, path: &Path) -> Result<()> {
    // Following a link keeps the link, and keeps the rename on one file system.
    let target = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
    require_regular(&target)
        .and_then(|()| replace(engine, &target))
        .map_err(|error| naming(path, error))
}

fn replace(engine: &Engine, target: &Path) -> Result<()> {
    let failed = |cause| error!(Io, "cannot write the checkpoint: {cause}");
    let (draft, mut file) = create_beside(target).map_err(failed)?;
    if let Ok(old) = fs::metadata(target) {
        let _ = file.set_permissions(old.permissions());
    }
    let written = save_writer(engine, &mut file)
        .and_then(|()| file.sync_all().and_then(|()| fs::rename(&draft, target)).map_err(failed));
    if written.is_err() {
        let _ = fs::remove_file(&draft);
    }
    written?;
    // Not every file system can sync a folder, and either name holds a good checkpoint.
    let folder =
        target.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let _ = File::open(folder).and_then(|folder| folder.sync_all());
    Ok(())
}

fn create_beside(target: &Path) -> io::Result<(PathBuf, File)> {
    let mut attempt = 0;
    loop {
        let mut name = target.as_os_str().to_owned();
        name.push(format!(".{}-{attempt}.part", std::process::id()));
        match File::create_new(&name) {
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists && attempt < 1000 => {
                attempt += 1
            }
            file => return Ok((name.into(), file?)),
        }
    }
}

/// A rename would replace a device, and opening a pipe could wait for ever.
fn require_regular(path: &Path) -> Result<()> {
    ensure!(
        fs::metadata(path).map_or(true, |found| found.is_file()),
        Io,
        "a checkpoint must be a regular file"
    );
    Ok(())
}

fn naming(path: &Path, error: Error) -> Error {
    Error::new(error.kind(), format_args!("{error} ({})", path.display()))
}
