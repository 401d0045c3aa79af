//! http and https addresses. The feature `network` brings the means to fetch them.

#[cfg(feature = "network")]
mod cache;
#[cfg(feature = "network")]
mod client;
#[cfg(feature = "network")]
mod proxy;
#[cfg(feature = "network")]
mod tls;

#[cfg(not(feature = "network"))]
pub use self::absent::Network;
#[cfg(feature = "network")]
pub use self::client::Network;

/// The address after redirects, and the bytes.
pub type Fetched = (obelus_xml::Url, Vec<u8>);

#[cfg(not(feature = "network"))]
mod absent {
    use obelus_xml::{Deadline, LoadError, Url};

    pub struct Network;

    impl Network {
        pub fn new() -> Self {
            Self
        }

        pub fn without_copies(self) -> Self {
            self
        }

        pub fn forget_failures(&self) {}

        pub fn fetch(&self, url: &Url, _: Deadline) -> Result<super::Fetched, LoadError> {
            let cause = "this program was built without the feature `network`";
            Err(LoadError::Refused(format!("{url} may not be read: {cause}")))
        }
    }
}
