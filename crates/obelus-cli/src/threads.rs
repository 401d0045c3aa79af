//! The pool on which the library compiles large schemas and checks large documents.

use std::sync::mpsc;
use std::thread;

use rayon::{ThreadBuilder, ThreadPoolBuilder};

/// Starts the pool with up to `asked` threads, and no more than one a core. rayon cannot start with fewer threads than
/// it planned, so they are made first, and it gets as many as the system gave.
pub fn start_pool(asked: Option<usize>) {
    let cores = || thread::available_parallelism().map_or(1, usize::from);
    let wanted = match asked {
        Some(1) => 1,
        _ => cores().min(asked.unwrap_or(usize::MAX)),
    };
    let idle_thread = |_| {
        let (sender, receiver) = mpsc::channel::<ThreadBuilder>();
        let builder = thread::Builder::new().stack_size(obelus::STACK_SIZE);
        builder.spawn(move || receiver.recv().map(ThreadBuilder::run)).ok().map(|_| sender)
    };
    let mut idle: Vec<_> =
        if wanted > 1 { (0..wanted).map_while(idle_thread).collect() } else { Vec::new() };
    // Either fails only if the program that embeds this one has a pool already, which serves as well.
    if idle.is_empty() {
        let _ = ThreadPoolBuilder::new().num_threads(1).use_current_thread().build_global();
    } else {
        let pool = ThreadPoolBuilder::new().num_threads(idle.len());
        let _ = pool
            .spawn_handler(|work| {
                idle.pop().map(|sender| sender.send(work));
                Ok(())
            })
            .build_global();
    }
}
