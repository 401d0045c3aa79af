//! The table of `--timings`.

use std::cmp::Reverse;
use std::fmt::Write;
use std::sync::Arc;
use std::time::Duration;

use foldhash::HashMap;
use obelus_report::{Checked, assertion_name, count, escape};
use obelus_schematron::model::Schema;
use obelus_schematron::outcome::{AssertionId, Timing};

const ROWS: usize = 20;

/// Each assertion's cost, by its schema's address in memory.
#[derive(Default)]
pub struct Timings(HashMap<(usize, AssertionId), (Arc<Schema>, Timing)>);

impl Timings {
    pub fn add(&mut self, checked: &Checked) {
        for outcome in checked.runs.iter().map(|run| &run.outcome) {
            outcome.timings.iter().for_each(|timing| self.record(&outcome.schema, timing));
        }
    }

    fn record(&mut self, schema: &Arc<Schema>, timing: &Timing) {
        let start = || (schema.clone(), Timing { count: 0, time: Duration::ZERO, ..*timing });
        let (_, total) =
            self.0.entry((Arc::as_ptr(schema).addr(), timing.assertion)).or_insert_with(start);
        total.count += timing.count;
        total.time += timing.time;
    }

    pub fn table(&self) -> String {
        let mut rows: Vec<_> = self.0.values().filter(|(_, timing)| timing.count > 0).collect();
        rows.sort_by_key(|(_, timing)| Reverse(timing.time));
        let total: Duration = rows.iter().map(|(_, timing)| timing.time).sum();
        let mut out =
            format!("{} took {total:.1?}. The slowest:\n", count(rows.len(), "assertion"));
        let _ = writeln!(out, "{:>10} {:>6} {:>10}  assertion", "ms", "share", "tests");
        for (schema, Timing { assertion, count, time }) in rows.into_iter().take(ROWS) {
            let parts = schema.assertion(*assertion);
            let place = parts.2.location.as_ref().map(ToString::to_string);
            let label = assertion_name(parts)
                .into_iter()
                .chain(place.as_deref())
                .collect::<Vec<_>>()
                .join("  ");
            let share = 100.0 * time.div_duration_f64(total.max(Duration::from_nanos(1)));
            let _ = writeln!(
                out,
                "{:10.2} {share:5.1}% {count:10}  {}",
                time.as_secs_f64() * 1e3,
                escape::line(&label)
            );
        }
        out
    }
}
