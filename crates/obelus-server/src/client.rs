//! What the client can do, and what the server offers it.

use std::path::PathBuf;

use lsp_types::{
    ClientCapabilities, CodeActionKind, CodeActionOptions, CompletionOptions, InitializeParams,
    InitializeResult, OneOf, PositionEncodingKind, ServerCapabilities, ServerInfo,
    TextDocumentSyncKind, TextDocumentSyncOptions,
};

use crate::files::path_of;
use crate::text::Unit;

#[derive(Clone, Copy)]
pub struct Client {
    pub unit: Unit,
    /// Whether it asks for a code action's edit only when the user picks it.
    pub resolves_edits: bool,
    pub has_snippets: bool,
    /// Whether it has the command that asks the user for a fix's entries, as the extension for VS Code does.
    pub asks_for_entries: bool,
}

impl Client {
    pub fn new(capabilities: &ClientCapabilities) -> Self {
        let units =
            capabilities.general.as_ref().and_then(|general| general.position_encodings.as_ref());
        let document = capabilities.text_document.as_ref();
        let resolved = document.and_then(|it| it.code_action.as_ref()?.resolve_support.as_ref());
        let snippets = document
            .and_then(|it| it.completion.as_ref()?.completion_item.as_ref()?.snippet_support);
        Self {
            unit: units.into_iter().flatten().find_map(Unit::of).unwrap_or(Unit::Utf16),
            resolves_edits: resolved
                .is_some_and(|it| it.properties.iter().any(|name| name == "edit")),
            has_snippets: snippets == Some(true),
            asks_for_entries: capabilities
                .experimental
                .as_ref()
                .is_some_and(|it| it["obelusUserEntries"] == true),
        }
    }

    pub fn offer(&self) -> InitializeResult {
        let sync = TextDocumentSyncOptions {
            open_close: Some(true),
            change: Some(TextDocumentSyncKind::INCREMENTAL),
            save: Some(true.into()),
            ..Default::default()
        };
        let actions = CodeActionOptions {
            code_action_kinds: Some(vec![CodeActionKind::QUICKFIX]),
            resolve_provider: Some(true),
            ..Default::default()
        };
        let triggers = ["<", "/", " ", "\"", "'"].map(String::from).into();
        let capabilities = ServerCapabilities {
            position_encoding: Some(match self.unit {
                Unit::Utf8 => PositionEncodingKind::UTF8,
                Unit::Utf16 => PositionEncodingKind::UTF16,
            }),
            text_document_sync: Some(sync.into()),
            code_action_provider: Some(actions.into()),
            completion_provider: Some(CompletionOptions {
                trigger_characters: Some(triggers),
                ..Default::default()
            }),
            hover_provider: Some(true.into()),
            definition_provider: Some(OneOf::Left(true)),
            ..Default::default()
        };
        let server_info =
            ServerInfo { name: "obelus".into(), version: Some(env!("CARGO_PKG_VERSION").into()) };
        InitializeResult { capabilities, server_info: Some(server_info) }
    }
}

/// The folders of the workspace that exist on this machine.
pub fn folders(params: &InitializeParams) -> Vec<PathBuf> {
    let listed = params.workspace_folders.iter().flatten().map(|folder| &folder.uri);
    #[allow(deprecated, reason = "some clients send only this")]
    let named = listed.chain(&params.root_uri);
    named.filter_map(path_of).filter(|path| path.is_dir()).collect()
}
