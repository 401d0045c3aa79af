//! Whom to trust for https: Mozilla's roots, unless `SSL_CERT_FILE` or `SSL_CERT_DIR` name others.

use std::env;
use std::path::PathBuf;
use std::sync::Arc;

use ureq::tls::{PemItem, RootCerts, TlsConfig, parse_pem};

use super::client::failure;
use crate::access::files;

pub fn config() -> Result<TlsConfig, ureq::Error> {
    #[allow(
        deprecated,
        reason = "it lacks post-quantum key exchange, but the default takes minutes to build"
    )]
    let provider = Arc::new(rustls::crypto::ring::default_provider());
    let variable = |name| env::var_os(name).filter(|value| !value.is_empty());
    let file = variable("SSL_CERT_FILE").map(PathBuf::from);
    let folders = variable("SSL_CERT_DIR").map(|list| env::split_paths(&list).collect());
    let config = TlsConfig::builder().unversioned_rustls_crypto_provider(provider);
    Ok(config.root_certs(roots(file, folders.unwrap_or_default())?).build())
}

fn roots(file: Option<PathBuf>, folders: Vec<PathBuf>) -> Result<RootCerts, ureq::Error> {
    if file.is_none() && folders.is_empty() {
        return Ok(RootCerts::WebPki);
    }
    let entries = folders.iter().flat_map(|folder| folder.read_dir()).flatten().flatten();
    let mut certificates = Vec::new();
    for path in file.into_iter().chain(entries.map(|entry| entry.path())) {
        for item in parse_pem(&files::read_regular(&path).unwrap_or_default()).flatten() {
            if let PemItem::Certificate(certificate) = item {
                certificates.push(certificate);
            }
        }
    }
    if certificates.is_empty() {
        return Err(failure("SSL_CERT_FILE and SSL_CERT_DIR name no certificate that can be read"));
    }
    Ok(RootCerts::Specific(Arc::new(certificates)))
}
