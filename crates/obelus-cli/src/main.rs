//! The `obelus` binary.

use std::process::ExitCode;

fn main() -> ExitCode {
    obelus_cli::run(std::env::args_os().collect()).into()
}
