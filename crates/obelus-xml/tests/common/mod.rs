//! A loader over files in memory, and short ways to parse.
#![allow(dead_code)]

use std::sync::Mutex;

use obelus_xml::{
    Document, Input, LoadError, Loader, ParseOptions, Request, Resource, SerializeOptions, Url,
    XmlError, serialize,
};

/// Serves files by their path, refuses those below `secret/`, fails on those below `broken/`, and records what it was asked for.
#[derive(Default)]
pub struct Memory {
    files: Vec<(String, Vec<u8>)>,
    pub asked: Mutex<Vec<String>>,
}

impl Memory {
    pub fn of(files: &[(&str, &str)]) -> Self {
        files
            .iter()
            .fold(Self::default(), |memory, (name, text)| memory.with(name, text.as_bytes()))
    }

    pub fn with(mut self, name: &str, bytes: &[u8]) -> Self {
        self.files.push((name.to_owned(), bytes.to_vec()));
        self
    }

    pub fn options(&self) -> ParseOptions<'_> {
        ParseOptions { loader: self, xinclude: true, ..ParseOptions::default() }
    }

    pub fn parse(&self, text: &str) -> Result<Document, XmlError> {
        Document::parse(input(text.as_bytes()), &self.options())
    }
}

impl Loader for Memory {
    fn load(&self, request: &Request) -> Result<Resource, LoadError> {
        self.permit(request)?;
        let name = request.url.path()[1..].to_owned();
        self.asked.lock().unwrap().push(name.clone());
        match self.files.iter().find(|(known, _)| *known == name) {
            Some((_, bytes)) => {
                Ok(Resource { url: request.url.clone(), name, bytes: bytes.clone() })
            }
            None if name.starts_with("broken/") => {
                Err(LoadError::Failed(format!("{name} is unreadable")))
            }
            None => Err(LoadError::NotFound(format!("there is no {name}"))),
        }
    }

    fn permit(&self, request: &Request) -> Result<(), LoadError> {
        if request.url.path().starts_with("/secret/") {
            Err(LoadError::Refused("it is secret".into()))
        } else {
            Ok(())
        }
    }
}

pub fn input(bytes: &[u8]) -> Input {
    Input {
        name: "doc.xml".into(),
        url: Some(Url::parse("file:///doc.xml").unwrap()),
        bytes: bytes.to_vec(),
    }
}

pub fn parse(bytes: impl AsRef<[u8]>) -> Result<Document, XmlError> {
    Document::parse(input(bytes.as_ref()), &ParseOptions::default())
}

pub fn xml(document: &Document) -> String {
    let mut text = String::new();
    serialize(document.root(), &mut text, &SerializeOptions::default());
    text
}

/// Each node after the document node, as its name or value and its location.
pub fn places(document: &Document) -> Vec<String> {
    let nodes = (1..document.node_count()).map(|id| document.node(id));
    let label = |node: obelus_xml::Node| match node.name().local() {
        "" => format!("{:?}", node.value()),
        name => name.to_owned(),
    };
    nodes.map(|node| format!("{} {}", label(node), node.location().unwrap())).collect()
}

#[track_caller]
pub fn assert_refused(result: Result<Document, XmlError>, expected: &str) {
    let message = result.expect_err(expected).to_string();
    assert!(message.contains(expected), "{message:?} lacks {expected:?}");
}
