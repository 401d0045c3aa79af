//! What one document may cost. `docs/limits.md` states these figures to users.

/// The size of one file, both as it is stored and as UTF-8.
pub const DOCUMENT_BYTES: usize = 2 << 30;

/// Elements within elements.
pub const ELEMENT_DEPTH: usize = 10_000;

/// Entities within entities.
pub const ENTITY_DEPTH: usize = 64;

/// The distinct external entities that one document may ask for, parts of its DTD included.
pub const EXTERNAL_ENTITIES: usize = 10_000;

/// Included files within included files.
pub const INCLUDE_DEPTH: usize = 40;

/// Entities, attribute defaults and repeated includes may add this much text to any document,
pub const GROWTH_BYTES: usize = 32 << 20;

/// and this many times the size of the distinct files that were read.
pub const GROWTH_FACTOR: usize = 4;

/// The length of one name or namespace URI. Names are kept until the process ends, hence these three limits.
pub const NAME_BYTES: usize = 10_000;

/// The distinct names and namespace URIs of one document,
pub const DISTINCT_NAMES: usize = 100_000;

/// and their lengths added up.
pub const DISTINCT_NAME_BYTES: usize = 4 << 20;

/// How much a document may still grow.
pub(crate) struct Allowance(usize);

impl Allowance {
    pub fn new() -> Self {
        Self(GROWTH_BYTES)
    }

    pub fn of(bytes: usize) -> Self {
        Self(bytes)
    }

    pub fn left(&self) -> usize {
        self.0
    }

    /// Takes note of a file that is read for the first time.
    pub fn earn(&mut self, bytes: usize) {
        self.0 = self.0.saturating_add(bytes.saturating_mul(GROWTH_FACTOR));
    }

    /// Takes note of growth. The error is a whole message, with `cause` as its subject.
    pub fn spend(&mut self, bytes: usize, cause: &str) -> Result<(), String> {
        self.0 = self.0.checked_sub(bytes).ok_or_else(|| {
            let mebibytes = GROWTH_BYTES >> 20;
            format!("{cause} exceed the growth limit of {mebibytes} MiB plus {GROWTH_FACTOR} times the size of the input")
        })?;
        Ok(())
    }
}
