//! The client's side of the protocol.

use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

use serde_json::{Value, json};

use crate::project::{OBELUS, Project};

pub struct Editor {
    server: Child,
    messages: Receiver<Value>,
    /// Notifications that came while a response was awaited.
    unread: Vec<Value>,
    root: String,
    count: u64,
}

fn read_message(output: &mut impl BufRead) -> Option<Value> {
    let mut headers = output.lines().map_while(Result::ok);
    let length = headers.next()?.strip_prefix("Content-Length: ")?.parse().ok()?;
    headers.next()?;
    serde_json::from_reader(output.take(length)).ok()
}

impl Editor {
    pub fn start(project: &Project, capabilities: Value) -> Self {
        let mut command = project.command(OBELUS);
        let mut server = command
            .arg("server")
            .current_dir("/")
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let (mut output, (sender, messages)) =
            (BufReader::new(server.stdout.take().unwrap()), mpsc::channel());
        std::thread::spawn(move || {
            std::iter::from_fn(|| read_message(&mut output)).try_for_each(|it| sender.send(it))
        });
        let root = obelus_xml::Url::from_directory_path(project.path("")).unwrap().to_string();
        let mut editor = Self { server, messages, unread: Vec::new(), root, count: 0 };
        let answer = editor
            .ask("initialize", json!({ "rootUri": editor.root, "capabilities": capabilities }));
        assert_eq!(answer["result"]["serverInfo"]["name"], "obelus");
        editor
    }

    pub fn uri(&self, name: &str) -> String {
        format!("{}{name}", self.root)
    }

    pub fn send_raw(&mut self, body: &[u8]) {
        let frame = [format!("Content-Length: {}\r\n\r\n", body.len()).as_bytes(), body].concat();
        self.server.stdin.as_mut().unwrap().write_all(&frame).unwrap();
    }

    pub fn tell(&mut self, method: &str, params: Value) {
        self.send_raw(
            json!({ "jsonrpc": "2.0", "method": method, "params": params }).to_string().as_bytes(),
        );
    }

    fn next(&mut self) -> Value {
        self.messages.recv_timeout(Duration::from_secs(120)).expect("the server is silent")
    }

    /// The whole response.
    pub fn ask(&mut self, method: &str, params: Value) -> Value {
        self.count += 1;
        let request =
            json!({ "jsonrpc": "2.0", "id": self.count, "method": method, "params": params });
        self.send_raw(request.to_string().as_bytes());
        loop {
            match self.next() {
                response if response["id"] == self.count => return response,
                other => self.unread.push(other),
            }
        }
    }

    /// The result of a request about a place.
    pub fn ask_at(&mut self, method: &str, name: &str, [line, character]: [u32; 2]) -> Value {
        let (document, position) =
            (json!({ "uri": self.uri(name) }), json!({ "line": line, "character": character }));
        let range = json!({ "start": position, "end": position });
        let params = json!({ "textDocument": document, "position": position, "range": range, "context": { "diagnostics": [], "triggerKind": 1 } });
        self.ask(&format!("textDocument/{method}"), params)["result"].clone()
    }

    pub fn open(&mut self, name: &str, text: &str) {
        let item =
            json!({ "uri": self.uri(name), "languageId": "xml", "version": 1, "text": text });
        self.tell("textDocument/didOpen", json!({ "textDocument": item }));
    }

    /// Replaces the stretch between two columns of a line.
    pub fn type_in(&mut self, name: &str, version: u32, [line, from, to]: [u32; 3], text: &str) {
        let range = json!({ "start": { "line": line, "character": from }, "end": { "line": line, "character": to } });
        let document = json!({ "uri": self.uri(name), "version": version });
        self.tell("textDocument/didChange", json!({ "textDocument": document, "contentChanges": [{ "range": range, "text": text }] }));
    }

    /// The next diagnostics that are published for a file.
    pub fn diagnostics(&mut self, name: &str) -> Vec<Value> {
        loop {
            let message = if self.unread.is_empty() { self.next() } else { self.unread.remove(0) };
            if message["params"]["uri"] == self.uri(name) {
                return message["params"]["diagnostics"].as_array().unwrap().clone();
            }
        }
    }

    /// The same, each as `line:column-column severity code`.
    pub fn shown(&mut self, name: &str) -> Vec<String> {
        let spell = |it: &Value| {
            let (start, end) = (&it["range"]["start"], &it["range"]["end"]);
            let code = it["code"].as_str().unwrap_or("-");
            format!(
                "{}:{}-{} {} {code}",
                start["line"], start["character"], end["character"], it["severity"]
            )
        };
        self.diagnostics(name).iter().map(spell).collect()
    }

    /// Waits until a file shows just these.
    pub fn until_shown(&mut self, name: &str, expected: &[&str]) {
        while self.shown(name) != expected {}
    }

    pub fn exit(mut self) -> Option<i32> {
        self.tell("exit", Value::Null);
        self.server.wait().unwrap().code()
    }
}

impl Drop for Editor {
    fn drop(&mut self) {
        let _ = self.server.kill().and_then(|()| self.server.wait());
    }
}
