use std::fs::Permissions;
use std::io::{BufRead, BufReader};
use std::os::unix::fs::{FileTypeExt, PermissionsExt, symlink};
use std::os::unix::process::ExitStatusExt;
use std::process::{Command, Stdio};

use tempfile::{TempDir, tempdir};

use super::*;

fn write(path: &Path, bytes: &[u8]) -> Result<()> {
    let mut output = Output::create(path, &[])?;
    output.write_all(bytes)?;
    output.commit()
}

fn folder_with_old_file() -> (TempDir, PathBuf) {
    let folder = tempdir().unwrap();
    let path = folder.path().join("old.bin");
    fs::write(&path, "old").unwrap();
    (folder, path)
}

fn assert_untouched(path: &Path) {
    assert_eq!(fs::read(path).unwrap(), b"old");
    assert_eq!(fs::read_dir(path.parent().unwrap()).unwrap().count(), 1);
}

#[test]
fn without_a_commit_nothing_changes() {
    let (_folder, path) = folder_with_old_file();
    let mut output = Output::create(&path, &[]).unwrap();
    output.write_all(&[1; 200_000]).unwrap();
    drop(output);
    assert_untouched(&path);
}

#[test]
fn a_new_file_has_the_usual_mode_and_an_old_one_keeps_its_own() {
    let (folder, old) = folder_with_old_file();
    let mode = |path: &Path| fs::metadata(path).unwrap().mode() & 0o777;
    let new = folder.path().join("new.bin");
    write(&new, b"new").unwrap();
    assert_eq!(mode(&new), mode(&old));
    fs::set_permissions(&old, Permissions::from_mode(0o640)).unwrap();
    write(&old, b"new").unwrap();
    assert_eq!((mode(&old), fs::read(&old).unwrap()), (0o640, b"new".to_vec()));
}

#[test]
fn links_are_followed_even_to_a_file_that_is_not_there_yet() {
    let (folder, _) = folder_with_old_file();
    for name in ["old.bin", "new.bin"] {
        let link = folder.path().join(format!("to-{name}"));
        symlink(name, &link).unwrap();
        write(&link, b"new").unwrap();
        assert!(link.is_symlink());
        assert_eq!(fs::read(folder.path().join(name)).unwrap(), b"new");
    }
}

#[test]
fn the_input_is_refused_under_any_name() {
    let (folder, input) = folder_with_old_file();
    let [hard, soft, meta, data] =
        ["hard", "soft", "a.sigmf-meta", "a.sigmf-data"].map(|name| folder.path().join(name));
    fs::hard_link(&input, &hard).unwrap();
    symlink(&input, &soft).unwrap();
    fs::write(&data, "samples").unwrap();
    for (output, input) in [(&input, &input), (&hard, &input), (&soft, &input), (&data, &meta)] {
        let error = Output::create(output, &[input]).err().unwrap();
        assert!(error.to_string().contains("is also the input"), "{error}");
    }
}

#[test]
fn a_place_that_cannot_be_written_is_explained() {
    let folder = tempdir().unwrap();
    symlink("loop", folder.path().join("loop")).unwrap();
    for (name, cause) in [
        ("gone/out.bin", "gone does not exist"),
        (".", "is a directory"),
        ("gone/", "not a file's name"),
        ("loop", "form a loop"),
    ] {
        let error = write(&folder.path().join(name), b"new").unwrap_err();
        assert!(error.to_string().contains(cause), "{error}");
    }
    let full = explain("out.bin", ErrorKind::StorageFull.into());
    assert_eq!(full.to_string(), "cannot write out.bin: the disk is full");
}

#[test]
fn a_fifo_is_written_directly_and_its_closing_is_recognised() {
    let folder = tempdir().unwrap();
    let fifo = folder.path().join("fifo");
    assert!(Command::new("mkfifo").arg(&fifo).status().unwrap().success());
    let mut reader = Command::new("head");
    let reader = reader.args(["-c", "3"]).arg(&fifo).stdout(Stdio::piped()).spawn().unwrap();
    let error = write(&fifo, &vec![7; 4 << 20]).unwrap_err();
    assert!(is_closed_pipe(&error.context("while sending")));
    assert_eq!(reader.wait_with_output().unwrap().stdout, [7; 3]);
    assert!(fs::metadata(&fifo).unwrap().file_type().is_fifo());
}

/// Runs again as its own child, which starts an output and waits for the signal.
#[test]
fn a_signal_removes_the_unfinished_file() {
    const TARGET: &str = "AIRPHY_TEST_UNFINISHED_OUTPUT";
    if let Some(path) = std::env::var_os(TARGET) {
        install_signal_handler().unwrap();
        let _output = Output::create(Path::new(&path), &[]).unwrap();
        eprintln!("started");
        return std::thread::sleep(std::time::Duration::from_secs(60));
    }
    for signal in [signal_hook::consts::SIGINT, signal_hook::consts::SIGTERM] {
        let (folder, path) = folder_with_old_file();
        let mut child = Command::new(std::env::current_exe().unwrap())
            .args(["a_signal_removes_the_unfinished_file", "--nocapture"])
            .env(TARGET, &path)
            .stdout(Stdio::null())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        let mut lines = BufReader::new(child.stderr.take().unwrap()).lines();
        assert_eq!(lines.next().unwrap().unwrap(), "started");
        assert_eq!(fs::read_dir(&folder).unwrap().count(), 2);
        Command::new("sh")
            .args(["-c", &format!("kill -{signal} {}", child.id())])
            .status()
            .unwrap();
        assert_eq!(child.wait().unwrap().signal(), Some(signal));
        assert_untouched(&path);
    }
}
