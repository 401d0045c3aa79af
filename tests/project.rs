//! A scratch folder in which the tests play the user.

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use serde_json::Value;
use tempfile::TempDir;

pub const OBELUS: &str = env!("CARGO_BIN_EXE_obelus");

pub fn repository() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")
}

/// A schema with the given content, in which `t` is the prefix for `urn:t`.
pub fn schema(content: &str) -> String {
    let start = r#"<schema xmlns="http://purl.oclc.org/dsdl/schematron" queryBinding="xslt2">"#;
    format!("{start}<ns prefix=\"t\" uri=\"urn:t\"/>\n{content}\n</schema>\n")
}

/// A schema of one assertion.
pub fn asserting(context: &str, id: &str, test: &str) -> String {
    schema(&format!(
        r#"<pattern><rule context="{context}"><assert id="{id}" test="{test}">No {id}</assert></rule></pattern>"#
    ))
}

/// A TEI document whose `revisionDesc` has the given content, from line 3.
pub fn tei(changes: &str) -> String {
    let start = r#"<TEI xmlns="http://www.tei-c.org/ns/1.0"><teiHeader><respStmt xml:id="AB"/>"#;
    format!("{start}\n<revisionDesc>\n{changes}\n</revisionDesc></teiHeader></TEI>\n")
}

/// Commands run in `<root>/work`, so that `../` is outside the allowed folders.
pub struct Project(TempDir);

#[derive(Debug)]
pub struct Run {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Project {
    pub fn new() -> Self {
        let project = Self(TempDir::new().unwrap());
        fs::create_dir(project.path("")).unwrap();
        project
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().canonicalize().unwrap().join("work").join(name)
    }

    pub fn with(self, name: &str, content: impl AsRef<[u8]>) -> Self {
        self.write(name, content);
        self
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), content).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn command(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        command.current_dir(self.path("")).env("TZ", "UTC").stdin(Stdio::null());
        for name in ["SOURCE_DATE_EPOCH", "XML_CATALOG_FILES", "NO_COLOR"] {
            command.env_remove(name);
        }
        command
    }

    /// Runs `obelus` with arguments that are parted by spaces.
    pub fn run(&self, line: &str) -> Run {
        self.run_with(&line.split(' ').collect::<Vec<_>>(), "")
    }

    pub fn run_with(&self, arguments: &[&str], input: &str) -> Run {
        Run::of(self.command(OBELUS).args(arguments), input)
    }

    /// Runs `obelus check` and gives each finding as `line:column severity id`.
    pub fn findings(&self, arguments: &str) -> Vec<String> {
        let run = self.run(&format!("check -f json {arguments}"));
        assert!(run.status < 2, "{}", run.stderr);
        let spell = |finding: &Value| {
            let text = |key: &str| finding[key].as_str().unwrap_or("-");
            format!(
                "{}:{} {} {}",
                finding["line"],
                finding["column"],
                text("severity"),
                text("name")
            )
        };
        run.files()
            .iter()
            .flat_map(|file| file["findings"].as_array().unwrap())
            .map(spell)
            .collect()
    }

    /// Runs `obelus check` and gives the id of each finding.
    pub fn ids(&self, arguments: &str) -> Vec<String> {
        self.findings(arguments)
            .iter()
            .map(|finding| finding.rsplit(' ').next().unwrap().into())
            .collect()
    }
}

impl Run {
    pub fn of(command: &mut Command, input: &str) -> Self {
        let mut child = command
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        // A command that fails early reads nothing.
        let _ = child.stdin.take().unwrap().write_all(input.as_bytes());
        let output = child.wait_with_output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        let killed = || panic!("{}:\n{}", output.status, String::from_utf8_lossy(&output.stderr));
        Self {
            status: output.status.code().unwrap_or_else(killed),
            stdout: text(output.stdout),
            stderr: text(output.stderr),
        }
    }

    #[track_caller]
    pub fn exits(self, status: i32) -> Self {
        assert_eq!(self.status, status, "\n{}{}", self.stdout, self.stderr);
        self
    }

    /// Asserts that standard output holds a text.
    #[track_caller]
    pub fn prints(self, text: &str) -> Self {
        assert!(self.stdout.contains(text), "no {text:?} in:\n{}", self.stdout);
        self
    }

    /// Asserts that standard error holds a text exactly once.
    #[track_caller]
    pub fn says(self, text: &str) -> Self {
        assert_eq!(self.stderr.matches(text).count(), 1, "{text:?} in:\n{}", self.stderr);
        self
    }

    #[track_caller]
    pub fn never_shows(self, text: &str) -> Self {
        assert!(
            !self.stdout.contains(text) && !self.stderr.contains(text),
            "{text:?} in:\n{}{}",
            self.stdout,
            self.stderr
        );
        self
    }

    /// The files of a JSON report.
    pub fn files(&self) -> Vec<Value> {
        serde_json::from_str::<Value>(&self.stdout).unwrap()["files"].as_array().unwrap().clone()
    }

    /// Each file of a JSON report as `path status`.
    pub fn statuses(&self) -> Vec<String> {
        let spell = |file: &Value| {
            format!("{} {}", file["path"].as_str().unwrap(), file["status"].as_str().unwrap())
        };
        self.files().iter().map(spell).collect()
    }
}
