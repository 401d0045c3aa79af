//! The language server: a loop that keeps an [`obelus::Project`] in step with an editor.
//!
//! One thread reads messages, and cancels the check that a message makes stale. The other owns the project: it takes
//! all messages that wait, and checks a document only when there are none.
//!
//! This crate is a part of Obelus and has no stable interface: run `obelus server`.

mod actions;
mod client;
mod completion;
mod diagnostics;
mod disk;
mod files;
mod session;
mod text;
mod transport;

use std::io::{self, BufRead, Write};

use lsp_server::{ErrorCode, Message, Request, Response};
use lsp_types::InitializeParams;
use lsp_types::notification::{Exit, Notification as _};
use lsp_types::request::{Initialize, Request as _};
use obelus::Builder;

use self::client::Client;
use self::session::Session;
use self::transport::Inbox;

/// Serves one client until it says `exit` or closes the input. Tells whether it asked for a shutdown first.
///
/// `builder` gives the settings of the project, whose folder the client names.
pub fn serve(
    input: impl BufRead + Send + 'static,
    mut output: impl Write,
    builder: impl Fn() -> Builder,
) -> io::Result<bool> {
    let inbox = Inbox::start(input)?;
    while let Some(message) = inbox.wait() {
        let refuse = |request: Request, code: ErrorCode, message| {
            Response::new_err(request.id, code as i32, message)
        };
        let response = match message {
            Message::Notification(notification) if notification.method == Exit::METHOD => break,
            Message::Request(request) if request.method == Initialize::METHOD => {
                match open(&request, &builder) {
                    Ok((client, project)) => {
                        Message::from(Response::new_ok(request.id, client.offer()))
                            .write(&mut output)?;
                        return Session::new(client, project, &mut output).run(&inbox);
                    }
                    Err(error) => refuse(request, ErrorCode::InvalidParams, error.to_string()),
                }
            }
            Message::Request(request) => {
                refuse(request, ErrorCode::ServerNotInitialized, "send `initialize` first".into())
            }
            _ => continue,
        };
        Message::from(response).write(&mut output)?;
    }
    Ok(false)
}

/// One project serves all folders of a workspace, since each document finds its own configuration.
fn open(
    request: &Request,
    builder: impl Fn() -> Builder,
) -> anyhow::Result<(Client, obelus::Project)> {
    let params: InitializeParams = serde_json::from_value(request.params.clone())?;
    let folders = client::folders(&params);
    let builder = folders.iter().fold(builder(), Builder::allow_read).force_exclude(true);
    let project = builder.project(folders.first().map_or(".".as_ref(), |first| first.as_path()))?;
    Ok((Client::new(&params.capabilities), project))
}
