//! The `obelus` binary.

use std::process::ExitCode;

/// Compiling rules and writing reports make many small allocations, which the system's allocator is slow at.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> ExitCode {
    obelus_cli::run(std::env::args_os().collect()).into()
}
