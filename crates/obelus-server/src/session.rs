//! The loop of an initialised server, and what each message does.

use std::collections::{HashMap, VecDeque};
use std::io::{self, Write};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::sync::mpsc::RecvTimeoutError;
use std::time::Duration;

use anyhow::{Context, Result, anyhow};
use lsp_server::{ErrorCode, Message, Notification, Request, Response};
use lsp_types::{
    CodeAction, CodeActionParams, CompletionParams, Diagnostic, DidChangeTextDocumentParams,
    DidChangeWatchedFilesParams, DidCloseTextDocumentParams, DidOpenTextDocumentParams,
    DidSaveTextDocumentParams, PublishDiagnosticsParams, Range, TextDocumentPositionParams, Uri,
};
use obelus::{Cancel, Project};
use serde_json::{Value, from_value, json};

use crate::actions::{self, Choice};
use crate::client::Client;
use crate::completion;
use crate::diagnostics::Describer;
use crate::disk::Disk;
use crate::files::{BuiltIn, Open, path_of};
use crate::text::meet;
use crate::transport::Inbox;

/// How often an idle server looks at the files that its checks depend on.
const LOOK_EVERY: Duration = Duration::from_millis(300);

pub struct Session<W> {
    client: Client,
    project: Project,
    output: W,
    /// By their URIs, as the client spells them.
    open: HashMap<String, Open>,
    /// The URIs of those to check, the most urgent first.
    stale: VecDeque<String>,
    disk: Disk,
    built_in: BuiltIn,
    is_shut_down: bool,
}

/// A fault of Obelus itself costs one message, not the session.
fn guarded<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(work))
        .unwrap_or_else(|_| Err(anyhow!("Obelus failed: this is a bug")))
}

impl<W: Write> Session<W> {
    pub fn new(client: Client, project: Project, output: W) -> Self {
        let (open, stale, disk, built_in) = Default::default();
        Self { client, project, output, open, stale, disk, built_in, is_shut_down: false }
    }

    /// Tells whether the client asked for a shutdown before the end.
    pub fn run(mut self, inbox: &Inbox) -> io::Result<bool> {
        loop {
            let cancel = inbox.arm();
            match inbox.wait_for(if self.stale.is_empty() { LOOK_EVERY } else { Duration::ZERO }) {
                Err(RecvTimeoutError::Disconnected) => return Ok(self.is_shut_down),
                Err(RecvTimeoutError::Timeout) => match self.stale.front().cloned() {
                    Some(uri) => self.check(&uri, &cancel)?,
                    None => self.disk.changes().iter().for_each(|path| self.saved(path)),
                },
                Ok(Message::Notification(notification)) if notification.method == "exit" => {
                    return Ok(self.is_shut_down);
                }
                Ok(Message::Notification(Notification { method, params })) => {
                    if let Err(error) = guarded(|| self.hear(&method, params)) {
                        eprintln!("obelus: {method} was skipped: {error}");
                    }
                }
                Ok(Message::Request(request)) => {
                    let response = self.respond(request, inbox);
                    Message::from(response).write(&mut self.output)?;
                }
                Ok(Message::Response(_)) => {}
            }
        }
    }

    fn hear(&mut self, method: &str, params: Value) -> Result<()> {
        match method {
            "textDocument/didOpen" => {
                let item = from_value::<DidOpenTextDocumentParams>(params)?.text_document;
                let (key, path) = (item.uri.as_str().to_owned(), self.path_for(&item.uri));
                self.disk.follow(path.ancestors().skip(1).map(|folder| folder.join("obelus.yaml")));
                self.open.insert(
                    key.clone(),
                    Open {
                        uri: item.uri,
                        path,
                        version: item.version,
                        text: item.text,
                        findings: None,
                    },
                );
                self.edited(&key);
            }
            "textDocument/didChange" => {
                let DidChangeTextDocumentParams { text_document, content_changes } =
                    from_value(params)?;
                let file = self
                    .open
                    .get_mut(text_document.uri.as_str())
                    .context("the document is not open")?;
                content_changes
                    .into_iter()
                    .for_each(|change| self.client.unit.apply(&mut file.text, change));
                (file.version, file.findings) = (text_document.version, None);
                self.edited(text_document.uri.as_str());
            }
            "textDocument/didSave" => {
                let uri = from_value::<DidSaveTextDocumentParams>(params)?.text_document.uri;
                self.saved(&self.path_for(&uri));
            }
            "textDocument/didClose" => {
                let uri = from_value::<DidCloseTextDocumentParams>(params)?.text_document.uri;
                let file = self.open.remove(uri.as_str()).context("the document is not open")?;
                self.stale.retain(|key| key != uri.as_str());
                self.project.set_unsaved(&file.path, None);
                self.mark_dependents(&file.path);
                self.publish(uri, Vec::new(), None)?;
            }
            "workspace/didChangeWatchedFiles" => {
                let changes = from_value::<DidChangeWatchedFilesParams>(params)?.changes;
                changes
                    .iter()
                    .filter_map(|change| path_of(&change.uri))
                    .for_each(|path| self.saved(&path));
            }
            _ => {}
        }
        Ok(())
    }

    fn respond(&mut self, Request { id, method, params }: Request, inbox: &Inbox) -> Response {
        let refuse = |id, code: ErrorCode, message| Response::new_err(id, code as i32, message);
        if self.is_shut_down {
            return refuse(id, ErrorCode::InvalidRequest, "the server is shut down".into());
        }
        match guarded(|| self.answer(&method, params, inbox)) {
            Ok(Some(result)) => Response::new_ok(id, result),
            Ok(None) => {
                refuse(id, ErrorCode::MethodNotFound, format!("there is no method {method}"))
            }
            Err(error) if error.is::<serde_json::Error>() => {
                refuse(id, ErrorCode::InvalidParams, error.to_string())
            }
            Err(error) => refuse(id, ErrorCode::RequestFailed, error.to_string()),
        }
    }

    /// None for an unknown method.
    fn answer(&mut self, method: &str, params: Value, inbox: &Inbox) -> Result<Option<Value>> {
        let client = self.client;
        Ok(Some(match method {
            "shutdown" => {
                (self.is_shut_down, self.stale) = (true, VecDeque::new());
                Value::Null
            }
            "textDocument/completion" => {
                let params: CompletionParams = from_value(params)?;
                let file = self.open.get(params.text_document_position.text_document.uri.as_str());
                json!(file.map(|file| completion::complete(&self.project, client, file, &params)))
            }
            "textDocument/hover" => {
                let TextDocumentPositionParams { text_document, position } = from_value(params)?;
                let file = self.open.get(text_document.uri.as_str());
                json!(file.and_then(|file| completion::hover(
                    &self.project,
                    client,
                    file,
                    position
                )))
            }
            "textDocument/definition" => {
                let TextDocumentPositionParams { text_document, position } = from_value(params)?;
                self.refresh(&text_document.uri, inbox)?;
                json!(
                    self.open
                        .get(text_document.uri.as_str())
                        .map(|file| self.rules_at(file, Range::new(position, position)))
                )
            }
            "textDocument/codeAction" => {
                let CodeActionParams { text_document, range, .. } = from_value(params)?;
                self.refresh(&text_document.uri, inbox)?;
                json!(self.open.get(text_document.uri.as_str()).map(|file| {
                    let mut describer = self.describer(file);
                    actions::offer(&self.project, client, file, range, |finding| {
                        describer.of_finding(finding)
                    })
                }))
            }
            "codeAction/resolve" => {
                let mut action: CodeAction = from_value(params)?;
                action.edit = action
                    .data
                    .take()
                    .map(|data| self.edit(&from_value(data)?))
                    .transpose()?
                    .or(action.edit);
                json!(action)
            }
            actions::APPLY => json!(self.edit(&from_value(params)?)?),
            _ => return Ok(None),
        }))
    }

    fn edit(&self, choice: &Choice) -> Result<lsp_types::WorkspaceEdit> {
        let file = self.open.get(choice.uri.as_str()).context("the document is not open")?;
        actions::edit(&self.project, self.client.unit, file, choice)
    }

    fn rules_at(&self, file: &Open, range: Range) -> Vec<lsp_types::Location> {
        let findings = file
            .findings
            .iter()
            .flatten()
            .filter(|finding| meet(self.client.unit.range(finding.range), range));
        let mut describer = self.describer(file);
        findings.filter_map(|finding| describer.rule_of(finding)).collect()
    }

    fn describer<'a>(&'a self, file: &'a Open) -> Describer<'a> {
        Describer::new(&self.project, &self.built_in, self.client.unit, file)
    }

    fn path_for(&self, uri: &Uri) -> PathBuf {
        let unnamed = || {
            let name: String = uri
                .as_str()
                .chars()
                .map(|it| if it.is_alphanumeric() { it } else { '-' })
                .collect();
            PathBuf::from(format!("{name}.xml"))
        };
        self.project.absolute(path_of(uri).unwrap_or_else(unnamed))
    }

    fn edited(&mut self, uri: &str) {
        let Some(Open { path, text, .. }) = self.open.get(uri) else { return };
        let path = path.clone();
        self.project.set_unsaved(&path, Some(text.clone()));
        self.mark_dependents(&path);
        self.stale.retain(|key| key != uri);
        self.stale.push_front(uri.to_owned());
    }

    fn saved(&mut self, path: &Path) {
        self.project.changed(path);
        self.mark_dependents(path);
    }

    fn mark_dependents(&mut self, path: &Path) {
        if self.project.depends_on(path) {
            let fresh: Vec<_> =
                self.open.keys().filter(|uri| !self.stale.contains(uri)).cloned().collect();
            self.stale.extend(fresh);
        }
    }

    /// Checks a document now if a request needs its findings.
    fn refresh(&mut self, uri: &Uri, inbox: &Inbox) -> io::Result<()> {
        if self.stale.iter().any(|key| key == uri.as_str()) {
            self.check(uri.as_str(), &inbox.arm())
        } else {
            Ok(())
        }
    }

    /// Checks a document and publishes the result. If that is cancelled, it stays stale.
    fn check(&mut self, uri: &str, cancel: &Cancel) -> io::Result<()> {
        let describe = |file| guarded(|| Ok(self.describer(file).run(cancel)));
        let (diagnostics, findings) = match self.open.get(uri).map(describe) {
            Some(Ok(None)) => return Ok(()),
            Some(Ok(Some(described))) => described,
            Some(Err(bug)) => {
                (vec![Diagnostic::new_simple(Range::default(), bug.to_string())], Vec::new())
            }
            None => Default::default(),
        };
        self.stale.retain(|key| key != uri);
        self.disk.follow(self.project.dependencies());
        let Some(file) = self.open.get_mut(uri) else { return Ok(()) };
        file.findings = Some(findings);
        let (uri, version) = (file.uri.clone(), file.version);
        self.publish(uri, diagnostics, Some(version))
    }

    fn publish(
        &mut self,
        uri: Uri,
        diagnostics: Vec<Diagnostic>,
        version: Option<i32>,
    ) -> io::Result<()> {
        let params = PublishDiagnosticsParams { uri, diagnostics, version };
        Message::from(Notification::new("textDocument/publishDiagnostics".into(), params))
            .write(&mut self.output)
    }
}
