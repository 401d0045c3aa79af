//! `obelus check --watch`.

use std::io::{BufRead, BufReader};
use std::process::{Child, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

use crate::project::{OBELUS, Project, schema};

struct Watching(Child, Receiver<String>);

impl Watching {
    fn start(project: &Project) -> Self {
        let (reader, writer) = std::io::pipe().unwrap();
        let mut command = project.command(OBELUS);
        command.args(["check", "--watch", "-f", "concise", "letters"]).stdin(Stdio::null());
        let child = command.stdout(writer.try_clone().unwrap()).stderr(writer).spawn().unwrap();
        let (sender, lines) = mpsc::channel();
        std::thread::spawn(move || {
            BufReader::new(reader)
                .lines()
                .map_while(Result::ok)
                .try_for_each(|line| sender.send(line))
        });
        Self(child, lines)
    }

    /// Waits for a round that prints a text, and gives all of that round.
    fn round_with(&self, text: &str) -> String {
        loop {
            let lines = std::iter::repeat_with(|| {
                self.1.recv_timeout(Duration::from_secs(60)).expect(text)
            });
            let round: String = lines
                .take_while(|line| !line.starts_with("Watching"))
                .map(|line| line + "\n")
                .collect();
            if round.contains(text) {
                return round;
            }
        }
    }
}

impl Drop for Watching {
    fn drop(&mut self) {
        let _ = self.0.kill().and_then(|()| self.0.wait());
    }
}

#[test]
fn a_saved_file_has_what_it_affects_checked_again() {
    let rules = "<pattern><rule context='a'><assert id='listed' test=\"@n = doc('codes.xml')//c\"/></rule></pattern>";
    let project = Project::new()
        .with("obelus.yaml", "rules: [rules/s.sch]")
        .with("rules/s.sch", schema(rules))
        .with("rules/codes.xml", "<c>1</c>")
        .with("letters/a.xml", "<a n='1'/>")
        .with("letters/b.xml", "<a n='2'/>");
    let watching = Watching::start(&project);
    watching.round_with("Found 1 error in 1 of 2 files");
    project.write("letters/a.xml", "<a n='3'/>");
    assert!(!watching.round_with("letters/a.xml:1:1: error[listed]").contains("b.xml"));
    project.write("rules/codes.xml", "<l><c>2</c><c>3</c></l>");
    watching.round_with("Checked 2 files: no findings");
    project.write("obelus.yaml", "rulez: []");
    watching.round_with("unknown key");
    project.write("obelus.yaml", "rules: [rules/s.sch]");
    watching.round_with("Checked 2 files");
    project.write("letters/new/c.xml", "<a/>");
    watching.round_with("letters/new/c.xml:1:1: error[listed]");
}
