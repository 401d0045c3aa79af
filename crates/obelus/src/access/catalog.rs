//! OASIS XML Catalogs 1.1, which map public identifiers and addresses to other addresses.

use std::cmp::Reverse;
use std::path::Component;
use std::sync::{Arc, Mutex};

use foldhash::{HashMap, HashSet};
use obelus_xml::{Document, Input, Node, ParseOptions, Problem, Url};

use super::{Trail, files};
use crate::support::{lock, problem};

pub const CATALOG_NAMESPACE: &str = "urn:oasis:names:tc:entity:xmlns:xml:catalog";

/// The namespace of the attribute `base` on an entry for a copy: the remote address from which it was taken.
pub const OWN_CATALOG_NAMESPACE: &str = "urn:obelus:catalog";

/// What an entry is looked up by. Entries for system identifiers and for URIs both serve any address.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Key {
    Address,
    PublicId,
}

/// What an entry does, in the order in which they are tried (section 7.1.2).
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Action {
    Exact,
    Rewrite,
    Suffix,
    Delegate,
}

/// The element of each entry, with the attributes for what it matches and for where it leads.
const ENTRIES: [(&str, &str, &str, Key, Action); 10] = [
    ("system", "systemId", "uri", Key::Address, Action::Exact),
    ("uri", "name", "uri", Key::Address, Action::Exact),
    ("rewriteSystem", "systemIdStartString", "rewritePrefix", Key::Address, Action::Rewrite),
    ("rewriteURI", "uriStartString", "rewritePrefix", Key::Address, Action::Rewrite),
    ("systemSuffix", "systemIdSuffix", "uri", Key::Address, Action::Suffix),
    ("uriSuffix", "uriSuffix", "uri", Key::Address, Action::Suffix),
    ("delegateSystem", "systemIdStartString", "catalog", Key::Address, Action::Delegate),
    ("delegateURI", "uriStartString", "catalog", Key::Address, Action::Delegate),
    ("public", "publicId", "uri", Key::PublicId, Action::Exact),
    ("delegatePublic", "publicIdStartString", "catalog", Key::PublicId, Action::Delegate),
];

struct Entry {
    key: Key,
    action: Action,
    text: String,
    /// Whether the text was written as a relative reference. Requests are absolute, so it may start at any of their steps.
    is_relative: bool,
    target: Url,
    /// Whether `prefer="system"` is in force, under which a public identifier counts only on its own.
    prefers_system: bool,
}

#[derive(Default)]
struct Catalog {
    /// By action, then longest first, then in document order.
    entries: Vec<Entry>,
    next: Vec<Url>,
    /// For each copy, the address that stays its base.
    bases: HashMap<Url, Url>,
}

/// The catalogs of a run. Those that others name are read when they are first needed.
#[derive(Default)]
pub struct Catalogs {
    roots: Vec<Url>,
    read: Mutex<HashMap<Url, Arc<Catalog>>>,
    /// The files of the catalogs so far.
    pub trail: Trail,
}

#[derive(Clone, Copy)]
struct Question<'a> {
    address: Option<&'a str>,
    public_id: Option<&'a str>,
}

impl Catalogs {
    /// Adds a catalog that the user named, and so must be readable.
    pub fn require(&mut self, url: Url, name: &str) -> Result<(), Problem> {
        let catalog = self.read(&url, name)?;
        lock(&self.read).insert(url.clone(), Arc::new(catalog));
        self.roots.push(url);
        Ok(())
    }

    /// Adds catalogs that need not exist.
    pub fn extend(&mut self, urls: impl IntoIterator<Item = Url>) {
        self.roots.extend(urls);
    }

    /// Where the catalogs say that a resource is.
    pub fn resolve(&self, url: &Url, public_id: Option<&str>) -> Option<Url> {
        if self.roots.is_empty() {
            return None;
        }
        let unwrapped = unwrap_urn(url.as_str());
        let address = unwrapped.is_none().then_some(url.as_str());
        let question = Question { address, public_id: public_id.or(unwrapped.as_deref()) };
        self.search(&self.roots, question, &mut HashSet::default())?
    }

    /// The remote address of which a file is a copy, if one of the catalogs read so far says so.
    pub fn base_of(&self, file: &Url) -> Option<Url> {
        lock(&self.read).values().find_map(|catalog| catalog.bases.get(file).cloned())
    }

    /// `None` lets the search go on. `Some(None)` ends it without an answer, as a delegation may.
    fn search(
        &self,
        list: &[Url],
        question: Question,
        seen: &mut HashSet<Url>,
    ) -> Option<Option<Url>> {
        list.iter().find_map(|url| {
            let catalog = seen.insert(url.clone()).then(|| self.catalog(url))?;
            let by_address = Question { public_id: None, ..question };
            let by_public_id = Question { address: None, ..question };
            for (key, wanted, narrowed) in [
                (Key::Address, question.address, by_address),
                (Key::PublicId, question.public_id, by_public_id),
            ] {
                let Some(wanted) = wanted else { continue };
                let applies = |entry: &&Entry| {
                    entry.key == key
                        && !(key == Key::PublicId
                            && entry.prefers_system
                            && question.address.is_some())
                };
                let mut matching = catalog
                    .entries
                    .iter()
                    .filter(applies)
                    .filter(|entry| entry.rest(wanted).is_some())
                    .peekable();
                match matching.peek() {
                    Some(entry) if entry.action == Action::Rewrite => {
                        return Some(entry.rewrite(wanted));
                    }
                    Some(entry) if entry.action != Action::Delegate => {
                        return Some(Some(entry.target.clone()));
                    }
                    Some(_) => {
                        let delegates: Vec<_> =
                            matching.map(|entry| entry.target.clone()).collect();
                        return Some(self.search(&delegates, narrowed, seen).flatten());
                    }
                    None => {}
                }
            }
            self.search(&catalog.next, question, seen)
        })
    }

    fn read(&self, url: &Url, name: &str) -> Result<Catalog, Problem> {
        files::path(url).iter().for_each(|path| self.trail.add(path));
        Catalog::read(url, name)
    }

    /// A catalog that is not required and cannot be read counts as empty (section 8).
    fn catalog(&self, url: &Url) -> Arc<Catalog> {
        let read = || Arc::new(self.read(url, url.as_str()).unwrap_or_default());
        lock(&self.read).entry(url.clone()).or_insert_with(read).clone()
    }
}

impl Catalog {
    fn read(url: &Url, name: &str) -> Result<Self, Problem> {
        let fail = |cause: String| problem(format!("cannot read the catalog {name}: {cause}"));
        let path = files::path(url).ok_or_else(|| fail("it is no local file".into()))?;
        let bytes = files::read_regular(&path).map_err(|error| fail(files::cause(&error)))?;
        let document = Document::parse(
            Input { name: name.into(), url: Some(url.clone()), bytes },
            &ParseOptions::default(),
        )?;
        let is_known = |node: Node| node.name().uri() == CATALOG_NAMESPACE;
        if !document.root_element().is_some_and(is_known) {
            return Err(fail(format!(
                "its root element is not in the namespace {CATALOG_NAMESPACE}"
            )));
        }

        let mut catalog = Self::default();
        let in_force = |node: &Node| {
            node.is_element()
                && node.ancestors_or_self().all(|node| is_known(node) || !node.is_element())
        };
        for element in document.root().descendants().filter(in_force) {
            let target = |name| {
                Url::parse(&element.base_uri()?)
                    .ok()?
                    .join(element.plain_attribute(name)?.value())
                    .ok()
            };
            match ENTRIES.iter().find(|(name, ..)| *name == element.name().local()) {
                Some(&(_, from, to, key, action)) => {
                    let (Some(text), Some(target)) = (element.plain_attribute(from), target(to))
                    else {
                        continue;
                    };
                    catalog.bases.extend(remote_base(element).map(|base| (target.clone(), base)));
                    let prefer =
                        element.ancestors_or_self().find_map(|node| node.plain_attribute("prefer"));
                    let prefers_system = prefer.is_some_and(|prefer| prefer.value() == "system");
                    let (text, is_relative) = as_requests_spell(text.value(), key, action);
                    catalog.entries.push(Entry {
                        key,
                        action,
                        text,
                        is_relative,
                        target,
                        prefers_system,
                    });
                }
                None if element.name().local() == "nextCatalog" => {
                    catalog.next.extend(target("catalog"))
                }
                None => {}
            }
        }
        catalog.entries.sort_by_key(|entry| {
            // A relative identifier matches the end of an address, and so ranks as a suffix.
            let is_suffix = entry.action == Action::Exact && entry.is_relative;
            (if is_suffix { Action::Suffix } else { entry.action }, Reverse(entry.text.len()))
        });
        Ok(catalog)
    }
}

fn remote_base(entry: Node) -> Option<Url> {
    let is_base = |attribute: &Node| {
        (attribute.name().uri(), attribute.name().local()) == (OWN_CATALOG_NAMESPACE, "base")
    };
    let base = Url::parse(entry.attributes().find(is_base)?.value()).ok()?;
    matches!(base.scheme(), "http" | "https").then_some(base)
}

/// An entry's text as requests spell it, and whether it is relative. An identifier that is written just as the entry
/// writes it must match (section 7.1.2), and it has been resolved and normalised by the time that it gets here.
fn as_requests_spell(text: &str, key: Key, action: Action) -> (String, bool) {
    if key == Key::PublicId {
        return (text.split_ascii_whitespace().collect::<Vec<_>>().join(" "), false);
    }
    if let Ok(url) = Url::parse(text) {
        let mut normal = String::from(url);
        // A bare host gains a slash, but as a prefix it may be the start of a longer one.
        if action != Action::Exact && normal.ends_with('/') && !text.ends_with(['/', '.']) {
            normal.pop();
        }
        return (normal, false);
    }
    let is_plain_suffix = action == Action::Suffix && !text.contains("./") && !text.contains('\\');
    match Url::parse("file:///").and_then(|root| root.join(text)) {
        Ok(url)
            if !is_plain_suffix && !text.is_empty() && !url.has_host() && !text.contains(':') =>
        {
            (url.as_str()["file://".len()..].to_owned(), true)
        }
        _ => (escaped(text), false),
    }
}

impl Entry {
    /// What follows the part of an identifier that the entry matches, if it matches.
    fn rest<'a>(&self, wanted: &'a str) -> Option<&'a str> {
        match (self.action, self.is_relative) {
            (Action::Exact, false) => (wanted == self.text).then_some(""),
            (Action::Exact | Action::Suffix, _) => wanted.strip_suffix(&self.text).and(Some("")),
            (Action::Rewrite | Action::Delegate, false) => wanted.strip_prefix(&self.text),
            (Action::Rewrite | Action::Delegate, true) => {
                wanted.strip_prefix("file:")?.rsplit_once(&self.text).map(|(_, rest)| rest)
            }
        }
    }

    /// The rest of an address comes from a document, and must not lead out of the prefix.
    fn rewrite(&self, address: &str) -> Option<Url> {
        let url = Url::parse(&[self.target.as_str(), self.rest(address)?].concat()).ok()?;
        let climbs = files::path(&url)
            .is_some_and(|path| path.components().any(|part| part == Component::ParentDir));
        (url.as_str().starts_with(self.target.as_str()) && !climbs).then_some(url)
    }
}

/// Section 6.3, for the characters that `Url` escapes too.
fn escaped(text: &str) -> String {
    let one = |byte: u8| match byte {
        ..=b' ' | b'"' | b'<' | b'>' | b'`' | b'{' | b'}' | 0x7F.. => format!("%{byte:02X}"),
        _ => char::from(byte).to_string(),
    };
    text.bytes().map(one).collect()
}

/// The public identifier in a `urn:publicid:` (section 6.4).
fn unwrap_urn(address: &str) -> Option<String> {
    let replacements = [
        ("+", " "),
        (":", "//"),
        (";", "::"),
        ("%2B", "+"),
        ("%3A", ":"),
        ("%2F", "/"),
        ("%3B", ";"),
        ("%27", "'"),
        ("%3F", "?"),
        ("%23", "#"),
        ("%25", "%"),
    ];
    let wrapped = address.strip_prefix("urn:publicid:")?;
    Some(replacements.iter().fold(wrapped.to_owned(), |text, (from, to)| text.replace(from, to)))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Catalogs with these entries, of which the first is the root, and a function that asks them.
    fn catalogs(contents: &[&str]) -> impl Fn(&str, Option<&str>) -> Option<String> + use<> {
        let folder = tempfile::tempdir().unwrap();
        for (number, content) in contents.iter().enumerate() {
            let text = format!("<catalog xmlns='{CATALOG_NAMESPACE}'>{content}</catalog>");
            std::fs::write(folder.path().join(format!("{number}.xml")), text).unwrap();
        }
        let mut catalogs = Catalogs::default();
        catalogs
            .require(Url::from_file_path(folder.path().join("0.xml")).unwrap(), "0.xml")
            .unwrap();
        move |address, public_id| {
            let url = catalogs.resolve(&Url::parse(address).unwrap(), public_id)?;
            Url::from_directory_path(folder.path()).unwrap().make_relative(&url)
        }
    }

    #[test]
    fn entries_are_tried_in_the_order_of_the_standard() {
        let ask = catalogs(&[
            "<public publicId=' -//A//EN ' uri='public'/><uriSuffix uriSuffix='.dtd' uri='suffix'/>\
            <rewriteSystem systemIdStartString='x://h/' rewritePrefix='short/'/>\
            <group xml:base='g/'><rewriteURI uriStartString='x://h/a b/' rewritePrefix='long/'/></group>\
            <system systemId='x://h/e.dtd' uri='exact'/><system systemId='é.mod' uri='relative'/>\
            <f xmlns='urn:f'><uri xmlns='urn:oasis:names:tc:entity:xmlns:xml:catalog' name='y:z' uri='hidden'/></f>",
        ]);
        for (address, expected) in [
            ("x://h/e.dtd", "exact"),
            ("x://h/a b/e.dtd", "g/long/e.dtd"),
            ("x://h/f.dtd", "short/f.dtd"),
            ("y:f.dtd", "suffix"),
            ("file:///a/é.mod", "relative"),
            ("y:z", "public"),
        ] {
            assert_eq!(ask(address, Some("-//A//EN")).as_deref(), Some(expected));
        }
        assert_eq!(ask("urn:publicid:-:A:EN", None).as_deref(), Some("public"));
        assert_eq!(ask("y:z", None), None);
    }

    #[test]
    fn an_identifier_matches_an_entry_that_spells_it_alike() {
        for (entry, written) in [
            ("rewriteSystem systemIdStartString='HTTP://Host.test:80/'", "HTTP://Host.test:80/a"),
            ("rewriteSystem systemIdStartString='file:/old/./'", "file:/old/./a"),
            ("rewriteSystem systemIdStartString='../old/'", "../old/a"),
            ("system systemId='../old/a'", "../old/a"),
            ("uri name='./é/../a'", "./é/../a"),
            ("systemSuffix systemIdSuffix='../a'", "x/../../a"),
        ] {
            let ask = catalogs(&[&format!("<{entry} rewritePrefix='new/' uri='new/a'/>")]);
            let address = Url::parse("file:///x/y/d.xml").unwrap().join(written).unwrap();
            assert_eq!(ask(address.as_str(), None).as_deref(), Some("new/a"), "{entry}");
            assert_eq!(ask("http://other.test/b", None), None, "{entry}");
        }
    }

    #[test]
    fn a_preference_for_system_identifiers_is_kept() {
        let ask = catalogs(&["<group prefer='system'><public publicId='P' uri='public'/></group>"]);
        assert_eq!(ask("y:z", Some("P")), None);
        assert_eq!(ask("urn:publicid:P", None).as_deref(), Some("public"));
    }

    #[test]
    fn delegation_is_final_and_further_catalogs_may_be_absent_or_circular() {
        let ask = catalogs(&[
            "<delegatePublic publicIdStartString='D' catalog='1.xml'/><nextCatalog catalog='gone.xml'/><nextCatalog catalog='2.xml'/>",
            "<public publicId='D1' uri='delegated'/>",
            "<nextCatalog catalog='0.xml'/><public publicId='D2' uri='late'/><public publicId='N' uri='next'/>",
        ]);
        let answers = ["D1", "D2", "N", "other"].map(|id| ask("y:z", Some(id)));
        assert_eq!(
            answers.each_ref().map(Option::as_deref),
            [Some("delegated"), None, Some("next"), None]
        );
    }

    #[test]
    fn a_rewrite_cannot_be_led_out_of_its_folder() {
        let ask = catalogs(&["<rewriteURI uriStartString='urn:a:' rewritePrefix='schemas/'/>"]);
        assert_eq!(ask("urn:a:b/c", None).as_deref(), Some("schemas/b/c"));
        for rest in ["../secret", "%2E%2E/secret", "..%2Fsecret", "b%2F..%2F..%2Fsecret"] {
            assert_eq!(ask(&format!("urn:a:{rest}"), None), None, "{rest}");
        }
    }
}
