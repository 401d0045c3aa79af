//! Work on many items at once, with the results handed over in the items' order.

use std::collections::BTreeMap;
use std::ops::ControlFlow;
use std::sync::{Condvar, Mutex, PoisonError};
use std::thread;

use crate::support::lock;

/// How many results for each thread may wait for an earlier one. It bounds the memory of a batch.
const WINDOW: usize = 64;

struct Queue<R, C> {
    taken: usize,
    consumed: usize,
    waiting: BTreeMap<usize, R>,
    consume: C,
    is_stopped: bool,
}

/// Stops the other workers when one panics, since they would wait for its result for ever.
struct StopOnPanic<'a, R, C>(&'a Mutex<Queue<R, C>>, &'a Condvar);

impl<R, C> Drop for StopOnPanic<'_, R, C> {
    fn drop(&mut self) {
        if thread::panicking() {
            lock(self.0).is_stopped = true;
            self.1.notify_all();
        }
    }
}

/// How many threads to use when so many are asked for: one a core for 0. Each reserves much address space, and far more
/// of them than cores would only exhaust that.
pub fn count(asked: usize) -> usize {
    if asked == 1 {
        return 1;
    }
    let cores = thread::available_parallelism().map_or(1, usize::from);
    if asked == 0 { cores } else { asked.min(4 * cores) }
}

/// The calling thread is one of the workers, and whichever finishes the next result consumes it, so nothing
/// changes threads. The workers are not rayon's: one of those could, while it compiles rules in parallel, pick
/// up a document that waits for the same rules.
pub fn for_each_in_order<T: Sync, R: Send>(
    items: &[T],
    threads: usize,
    work: impl Fn(&T) -> R + Sync,
    consume: impl FnMut(R) -> ControlFlow<()> + Send,
) {
    let threads = threads.clamp(1, items.len().max(1));
    let queue = Mutex::new(Queue {
        taken: 0,
        consumed: 0,
        waiting: BTreeMap::new(),
        consume,
        is_stopped: false,
    });
    let room = Condvar::new();
    let is_full = |queue: &mut Queue<R, _>| {
        queue.taken >= queue.consumed + WINDOW * threads && !queue.is_stopped
    };
    let worker = || {
        let _guard = StopOnPanic(&queue, &room);
        let mut state = lock(&queue);
        loop {
            state = room.wait_while(state, is_full).unwrap_or_else(PoisonError::into_inner);
            let index = state.taken;
            let Some(item) = items.get(index).filter(|_| !state.is_stopped) else { return };
            state.taken += 1;
            drop(state);

            let result = work(item);

            state = lock(&queue);
            let was_full = is_full(&mut state);
            let Queue { consumed, waiting, consume, is_stopped, .. } = &mut *state;
            waiting.insert(index, result);
            while !*is_stopped && let Some(result) = waiting.remove(consumed) {
                *consumed += 1;
                *is_stopped = consume(result).is_break();
            }
            if was_full {
                room.notify_all();
            }
        }
    };
    thread::scope(|scope| {
        for _ in 1..threads {
            // If the system gives no more threads, those that there are do the work.
            let _ = thread::Builder::new()
                .stack_size(obelus_xpath::STACK_SIZE)
                .spawn_scoped(scope, worker);
        }
        worker();
    });
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

    use super::*;

    #[test]
    fn results_come_in_order_and_workers_stay_within_the_window() {
        let items: Vec<_> = (0..2000).collect();
        let (started, mut seen) = (AtomicUsize::new(0), Vec::new());
        let work = |&item: &usize| {
            started.fetch_add(1, SeqCst);
            while item == 0 && started.load(SeqCst) < 4 * WINDOW {
                thread::yield_now();
            }
            item
        };
        for_each_in_order(&items, 4, work, |item| {
            assert!(started.load(SeqCst) <= item + 4 * WINDOW);
            seen.push(item);
            ControlFlow::Continue(())
        });
        assert_eq!(seen, items);
    }

    #[test]
    fn a_break_stops_the_batch() {
        let mut seen = 0;
        for_each_in_order(
            &[(); 2000],
            3,
            |()| (),
            |()| {
                seen += 1;
                ControlFlow::Break(())
            },
        );
        assert_eq!(seen, 1);
    }

    #[test]
    #[should_panic]
    fn a_panic_does_not_hang_the_other_workers() {
        let items: Vec<_> = (0..2000).collect();
        for_each_in_order(&items, 2, |&item| assert_ne!(item, 1), |()| ControlFlow::Continue(()));
    }
}
