//! Several files in one input.

pub mod grammar;

use obelus_xml::{Input, LoadError, Loader, Request, Resource, Url};

/// The parts of an input between form feeds. The last digit of an address tells which is meant.
pub struct Parts<'a>(Vec<&'a [u8]>);

impl<'a> Parts<'a> {
    pub fn new(data: &'a [u8]) -> Self {
        Self(data.split(|&byte| byte == 0x0C).collect())
    }

    pub fn first(&self) -> Input {
        input(self.0[0])
    }
}

pub fn input(bytes: &[u8]) -> Input {
    Input { name: "0".into(), url: Url::parse("file:///0").ok(), bytes: bytes.to_vec() }
}

impl Loader for Parts<'_> {
    fn load(&self, request: &Request) -> Result<Resource, LoadError> {
        let number = request.url.as_str().chars().last().and_then(|digit| digit.to_digit(10));
        let part = number.and_then(|number| self.0.get(number as usize));
        let bytes =
            part.ok_or_else(|| LoadError::NotFound("there is no such part".into()))?.to_vec();
        Ok(Resource { url: request.url.clone(), name: request.url.to_string(), bytes })
    }
}
