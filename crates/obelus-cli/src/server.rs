//! `obelus server`.

use std::io::{self, BufReader};
use std::time::Duration;

use anyhow::Result;
use obelus::Builder;

use crate::args::Server;

/// A rule that never ends must not keep a core busy for as long as its document is open.
const DEFAULT_TIMEOUT: Duration = Duration::from_secs(60);

pub fn run(args: &Server) -> Result<u8> {
    crate::threads::start_pool(None);
    let builder = || {
        let builder = args.engine.builder().timeout(args.engine.timeout.unwrap_or(DEFAULT_TIMEOUT));
        args.lang.iter().fold(builder, Builder::language)
    };
    let was_shut_down =
        obelus_server::serve(BufReader::new(io::stdin()), io::stdout().lock(), builder)?;
    // The protocol prescribes 1 for an end without a shutdown.
    Ok(u8::from(!was_shut_down))
}
