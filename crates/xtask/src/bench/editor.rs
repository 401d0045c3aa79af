//! The time from a keystroke to the findings, as an editor sees it, and the memory of the server.

use std::io::{BufRead, BufReader, Read, Write};
use std::path::Path;
use std::process::{Child, ChildStdin, ChildStdout, Command, Stdio};
use std::time::Instant;

use anyhow::{Context, Result, anyhow, ensure};
use obelus_xml::Url;
use serde_json::{Value, json};
use wait4::Wait4;

use super::{Arguments, documents, fresh_folder, heading};

/// The size of the document in bytes, and the number of edits.
const RUNS: [(usize, usize); 3] = [(100_000, 100), (100_000, 10_000), (5_000_000, 40)];

/// The keystrokes go just after this, and turn the attribute into one that TEI does not have.
const TYPED_AFTER: &str = "<hi rend";

pub fn keystrokes(arguments: &Arguments) -> Result<()> {
    let Some((_, grammar)) = arguments.jing.tei_grammar()? else {
        println!("No TEI grammar is given (--tei-grammar), so the language server is not timed.");
        return Ok(());
    };
    let folder = std::path::absolute(arguments.work.join("editor"))?;
    fresh_folder(&folder)?;
    let settings = json!({ "grammar": grammar.canonicalize()? });
    std::fs::write(folder.join("obelus.yaml"), settings.to_string())?;
    heading(
        "From a keystroke to the findings of a TEI grammar and its rules",
        &["document, kB", "edits", "median, ms", "95th percentile, ms", "peak memory, MB"],
    );
    for (bytes, edits) in RUNS {
        let mut text = Vec::new();
        documents::edition(&mut text, bytes)?;
        let mut server = Server::start(&arguments.obelus, &folder)?;
        let mut times = server.time_edits(&String::from_utf8(text)?, edits)?;
        times.sort_by(f64::total_cmp);
        let (median, slow) = (times[edits / 2] * 1e3, times[edits * 95 / 100] * 1e3);
        let peak = server.stop()? as f64 / 1e6;
        println!("| {} | {edits} | {median:.1} | {slow:.1} | {peak:.0} |", bytes / 1000);
    }
    Ok(())
}

/// `obelus server`, with one document.
struct Server {
    process: Child,
    input: ChildStdin,
    output: BufReader<ChildStdout>,
    document: String,
}

impl Server {
    fn start(obelus: &Path, folder: &Path) -> Result<Self> {
        let mut command = Command::new(obelus);
        super::forget_own_peak();
        let mut process =
            command.arg("server").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
        let root = Url::from_directory_path(folder).map_err(|()| anyhow!("a relative folder"))?;
        let mut server = Self {
            input: process.stdin.take().context("no input")?,
            output: BufReader::new(process.stdout.take().context("no output")?),
            process,
            document: format!("{root}letters.xml"),
        };
        let params = json!({ "rootUri": root.as_str(), "capabilities": {} });
        server.send(json!({ "id": 1, "method": "initialize", "params": params }))?;
        server.receive()?;
        Ok(server)
    }

    /// Types a letter and takes it back, in turn. Each gives or removes one finding.
    fn time_edits(&mut self, text: &str, edits: usize) -> Result<Vec<f64>> {
        let item = json!({ "uri": self.document, "languageId": "xml", "version": 0, "text": text });
        self.send(json!({ "method": "textDocument/didOpen", "params": { "textDocument": item } }))?;
        let findings_at_first = self.count_findings()?;

        let before = &text[..text.rfind(TYPED_AFTER).context("no place to type")?];
        let line = before.matches('\n').count();
        let line_start = before.rfind('\n').map_or(0, |at| at + 1);
        let column = before[line_start..].encode_utf16().count() + TYPED_AFTER.len();
        let position = |character: usize| json!({ "line": line, "character": character });

        let mut times = Vec::new();
        for version in 1..=edits {
            let is_slip = version % 2 == 1;
            let (typed, end) = if is_slip { ("x", column) } else { ("", column + 1) };
            let range = json!({ "start": position(column), "end": position(end) });
            let params = json!({
                "textDocument": { "uri": self.document, "version": version },
                "contentChanges": [{ "range": range, "text": typed }],
            });
            let start = Instant::now();
            self.send(json!({ "method": "textDocument/didChange", "params": params }))?;
            let findings = self.count_findings()?;
            times.push(start.elapsed().as_secs_f64());
            ensure!(findings == findings_at_first + usize::from(is_slip), "an edit was missed");
        }
        Ok(times)
    }

    /// Waits for the next findings of the document.
    fn count_findings(&mut self) -> Result<usize> {
        loop {
            let message = self.receive()?;
            if message["params"]["uri"] == self.document {
                let findings = message["params"]["diagnostics"].as_array();
                return Ok(findings.context("no diagnostics")?.len());
            }
        }
    }

    /// Ends the server, and gives its peak memory in bytes.
    fn stop(mut self) -> Result<u64> {
        self.send(json!({ "id": 2, "method": "shutdown" }))?;
        self.send(json!({ "method": "exit" }))?;
        Ok(self.process.wait4()?.rusage.maxrss)
    }

    fn send(&mut self, mut message: Value) -> Result<()> {
        message["jsonrpc"] = "2.0".into();
        let body = message.to_string();
        let frame = format!("Content-Length: {}\r\n\r\n{body}", body.len());
        Ok(self.input.write_all(frame.as_bytes())?)
    }

    fn receive(&mut self) -> Result<Value> {
        let mut lines = self.output.by_ref().lines();
        let header = lines.next().context("the server has stopped")??;
        let length = header.strip_prefix("Content-Length: ").context("a strange header")?;
        lines.next().transpose()?;
        Ok(serde_json::from_reader(self.output.by_ref().take(length.parse()?))?)
    }
}
