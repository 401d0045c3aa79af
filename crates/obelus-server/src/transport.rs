//! Messages from the client. One that cannot be read is skipped, where `lsp-server`'s own reader would stop.

use std::io::{self, BufRead, Read};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread;
use std::time::Duration;

use lsp_server::Message;
use obelus::Cancel;

/// These need no more than the check that is under way, so they wait for it.
const PATIENT: [&str; 5] = [
    "textDocument/codeAction",
    "textDocument/hover",
    "textDocument/definition",
    "$/cancelRequest",
    "$/setTrace",
];

pub struct Inbox {
    messages: Receiver<Message>,
    /// Ends the check that is under way.
    current: Arc<Mutex<Cancel>>,
}

impl Inbox {
    pub fn start(mut input: impl BufRead + Send + 'static) -> io::Result<Self> {
        let ((sender, messages), current) = (mpsc::channel(), Arc::<Mutex<Cancel>>::default());
        let shared = current.clone();
        let cancel = move || shared.lock().unwrap_or_else(PoisonError::into_inner).cancel();
        thread::Builder::new().spawn(move || {
            while let Ok(Some(body)) = read_body(&mut input) {
                let Some(message) = parse(&body) else { continue };
                let is_urgent = match &message {
                    Message::Request(request) => !PATIENT.contains(&request.method.as_str()),
                    Message::Notification(notification) => {
                        !PATIENT.contains(&notification.method.as_str())
                    }
                    Message::Response(_) => false,
                };
                if sender.send(message).is_err() {
                    break;
                }
                if is_urgent {
                    cancel();
                }
            }
            drop(sender);
            cancel();
        })?;
        Ok(Self { messages, current })
    }

    /// The next message, or none once the input has ended.
    pub fn wait(&self) -> Option<Message> {
        self.messages.recv().ok()
    }

    pub fn wait_for(&self, time: Duration) -> Result<Message, RecvTimeoutError> {
        self.messages.recv_timeout(time)
    }

    /// What the next urgent message will cancel. One that came before is already waiting.
    pub fn arm(&self) -> Cancel {
        let fresh = Cancel::default();
        *self.current.lock().unwrap_or_else(PoisonError::into_inner) = fresh.clone();
        fresh
    }
}

/// Skips all up to the next headers that give a length. None at the end of the input.
fn read_body(input: &mut impl BufRead) -> io::Result<Option<Vec<u8>>> {
    let (mut length, mut line) = (None, Vec::new());
    loop {
        line.clear();
        if input.read_until(b'\n', &mut line)? == 0 {
            return Ok(None);
        }
        let header = String::from_utf8_lossy(&line).to_ascii_lowercase();
        if let Some((_, number)) = header.rsplit_once("content-length:") {
            length = number.trim().parse().ok();
        } else if let (Some(length), "") = (length, header.trim()) {
            let mut body = Vec::new();
            input.by_ref().take(length).read_to_end(&mut body)?;
            return Ok(Some(body));
        }
    }
}

fn parse(body: &[u8]) -> Option<Message> {
    let mended = || serde_json::from_str(&without_lone_surrogates(&String::from_utf8_lossy(body)));
    let message = serde_json::from_slice(body).or_else(|_| mended());
    message.inspect_err(|error| eprintln!("obelus: a message was skipped: {error}")).ok()
}

/// An editor's buffer may hold half of a pair. U+FFFD is as long in UTF-16, so later edits still fit.
fn without_lone_surrogates(json: &str) -> String {
    let unit = |text: &str| u16::from_str_radix(text.strip_prefix("\\u")?.get(..4)?, 16).ok();
    let (mut out, mut rest) = (String::new(), json);
    while let Some(index) = rest.find('\\') {
        out.push_str(&rest[..index]);
        rest = &rest[index..];
        let (kept, length) = match (unit(rest), rest.get(6..).and_then(unit)) {
            (Some(0xD800..0xDC00), Some(0xDC00..0xE000)) => (&rest[..12], 12),
            (Some(0xD800..0xE000), _) => ("\\uFFFD", 6),
            _ => (&rest[..rest.ceil_char_boundary(2)], rest.ceil_char_boundary(2)),
        };
        out.push_str(kept);
        rest = &rest[length..];
    }
    out + rest
}
