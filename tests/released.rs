//! What was written against each release, in `released/`, keeps working. pytest runs the Python programs.

use std::path::PathBuf;
use std::process::Command;

use crate::project::{OBELUS, repository};

fn first_release() -> PathBuf {
    repository().join("tests/released/66983eb")
}

#[cfg(unix)]
#[test]
fn the_shell_script_of_the_first_release_passes() {
    let folder = std::path::Path::new(OBELUS).parent().unwrap();
    let path = format!("{}:{}", folder.display(), std::env::var("PATH").unwrap());
    let mut bash = Command::new("bash");
    bash.arg("../script.sh").current_dir(first_release().join("project")).env("PATH", path);
    crate::project::Run::of(&mut bash, "").exits(0);
}

/// The program needs its project as the working folder, so the test starts itself again there.
#[test]
fn the_rust_program_of_the_first_release_passes() {
    let project = first_release().join("project").canonicalize().unwrap();
    if std::env::current_dir().unwrap().canonicalize().unwrap() == project {
        return first_program::run();
    }
    let mut again = Command::new(std::env::current_exe().unwrap());
    again
        .args(["--exact", "released::the_rust_program_of_the_first_release_passes"])
        .current_dir(project);
    crate::project::Run::of(&mut again, "").exits(0).prints("1 passed");
}

mod first_program {
    include!("released/66983eb/main.rs");

    pub fn run() {
        main().unwrap();
    }
}
