//! Completion and hover, from the grammar.

use lsp_types::{
    CompletionItem, CompletionItemKind, CompletionParams, Documentation, Hover, HoverContents,
    InsertTextFormat, MarkupContent, MarkupKind, Position, TextEdit,
};
use obelus::{Project, Suggestion, SuggestionKind};

use crate::client::Client;
use crate::files::Open;

fn plain(value: String) -> MarkupContent {
    MarkupContent { kind: MarkupKind::PlainText, value }
}

pub fn complete(
    project: &Project,
    client: Client,
    file: &Open,
    params: &CompletionParams,
) -> Vec<CompletionItem> {
    let offset = client.unit.offset(&file.text, params.text_document_position.position);
    let suggestions = project.next_at(&file.path, &file.text, offset);
    let range = client.unit.span(&file.text, &suggestions.replaces);
    let rest = &file.text[suggestions.replaces.end..];
    // A space or a quote in running text is no wish for a list of elements.
    let is_triggered =
        params.context.as_ref().is_some_and(|context| context.trigger_character.is_some());
    let is_wanted = |suggestion: &Suggestion| !(is_triggered && suggestion.text.starts_with('<'));
    let item = |(index, suggestion): (usize, Suggestion)| {
        let (new_text, format) = insertion(&suggestion, rest, client.has_snippets);
        CompletionItem {
            kind: Some(match suggestion.kind {
                SuggestionKind::Attribute => CompletionItemKind::PROPERTY,
                SuggestionKind::Value => CompletionItemKind::ENUM_MEMBER,
                _ => CompletionItemKind::CLASS,
            }),
            detail: suggestion.is_required.then(|| "required".into()),
            documentation: suggestion
                .documentation
                .map(|text| Documentation::MarkupContent(plain(text))),
            sort_text: Some(format!("{}{index:05}", u8::from(!suggestion.is_required))),
            insert_text_format: Some(format),
            text_edit: Some(TextEdit { range, new_text }.into()),
            label: suggestion.label,
            ..CompletionItem::default()
        }
    };
    suggestions.items.into_iter().filter(is_wanted).enumerate().map(item).collect()
}

/// An attribute gets its quotes and an end tag its `>`, unless they follow already.
fn insertion(
    suggestion: &Suggestion,
    rest: &str,
    has_snippets: bool,
) -> (String, InsertTextFormat) {
    let text = &suggestion.text;
    let tail = match suggestion.kind {
        SuggestionKind::Attribute if rest.trim_start().starts_with('=') => "",
        SuggestionKind::Attribute if has_snippets => {
            let literal = text.replace('\\', "\\\\").replace('$', "\\$");
            return (format!("{literal}=\"$1\""), InsertTextFormat::SNIPPET);
        }
        SuggestionKind::Attribute => "=\"\"",
        SuggestionKind::EndTag if !rest.trim_start().starts_with('>') => ">",
        _ => "",
    };
    (format!("{text}{tail}"), InsertTextFormat::PLAIN_TEXT)
}

pub fn hover(project: &Project, client: Client, file: &Open, position: Position) -> Option<Hover> {
    let found = project.documentation_at(
        &file.path,
        &file.text,
        client.unit.offset(&file.text, position),
    )?;
    let range = Some(client.unit.span(&file.text, &found.range));
    Some(Hover { contents: HoverContents::Markup(plain(found.text)), range })
}
