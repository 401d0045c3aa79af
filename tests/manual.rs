//! The manual says what the program does.

use std::fs;

use crate::project::{OBELUS, Project, Run, repository};

fn page(name: &str) -> String {
    fs::read_to_string(repository().join("docs").join(name)).unwrap()
}

/// Follows the tutorial in an empty folder. A block after a paragraph that ends in "`NAME`:" is saved under that
/// name, and the commands of a `console` block must print exactly what it shows.
#[cfg(unix)]
#[test]
fn the_tutorial_works_word_for_word() {
    let (project, text) = (Project::new(), page("tutorial.md"));
    let folder = std::path::Path::new(OBELUS).parent().unwrap();
    let path = format!("{}:{}", folder.display(), std::env::var("PATH").unwrap());
    let parts: Vec<_> = text.split("```").collect();
    assert!(parts.len() > 10);
    for pair in parts.chunks_exact(2) {
        let (language, block) = pair[1].split_once('\n').unwrap();
        if language != "console" {
            project.write(
                pair[0].trim_end().strip_suffix("`:").unwrap().rsplit('`').next().unwrap(),
                block,
            );
            continue;
        }
        let mut transcript = String::new();
        let mut status = 0;
        for command in block.lines().filter_map(|line| line.strip_prefix("$ ")) {
            let script = format!("exec 2>&1; (exit {status}); {command}");
            let run = Run::of(project.command("sh").args(["-c", &script]).env("PATH", &path), "");
            transcript += &format!("$ {command}\n{}", run.stdout);
            status = run.status;
        }
        assert!(
            transcript == block,
            "the tutorial shows:\n{block}\nbut the commands print:\n{transcript}"
        );
    }
}

#[test]
fn the_reference_names_every_option() {
    let reference = page("command-line.md");
    for command in ["check", "fix", "xpath", "test", "lint", "rules", "vendor"] {
        let help =
            Project::new().run(&format!("{command} --help")).exits(0).prints("Example").stdout;
        let words =
            help.split(|character: char| !character.is_ascii_lowercase() && character != '-');
        for option in words.filter(|word| word.starts_with("--") && word.len() > 2) {
            assert!(reference.contains(option), "{option} of {command} is not in the reference");
        }
    }
}
