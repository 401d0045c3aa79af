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
fn the_readme_shows_what_its_first_command_prints() {
    let readme = page("../README.md");
    let command = readme.split_once("(cd docs/example && cargo run -- ").unwrap().1;
    let arguments = command.split_once(')').unwrap().0.split(' ');
    let example = repository().join("docs/example");
    let run = Run::of(Project::new().command(OBELUS).current_dir(example).args(arguments), "");
    let run = run.exits(0);
    assert!(
        readme.contains(&format!("```text\n{}{}```", run.stderr, run.stdout)),
        "{}",
        run.stdout
    );
}

#[test]
fn every_link_leads_to_a_file_and_a_heading() {
    let docs = repository().join("docs");
    let entries = docs.read_dir().unwrap().map(|entry| entry.unwrap().path());
    let pages = entries.filter(|path| path.extension().is_some_and(|ending| ending == "md"));
    let anchor = |heading: &str| -> String {
        let words = heading.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
        words.chars().filter(|it| it.is_alphanumeric() || "-_".contains(*it)).collect()
    };
    for path in pages.chain([repository().join("README.md")]) {
        let text = fs::read_to_string(&path).unwrap();
        let links = text.split("](").skip(1).map(|rest| rest.split(')').next().unwrap());
        for link in links.filter(|link| !link.contains("://")) {
            let (file, fragment) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { path.clone() } else { path.with_file_name(file) };
            assert!(target.exists(), "{link} in {}", path.display());
            if !fragment.is_empty() {
                let target = fs::read_to_string(target).unwrap();
                let mut headings = target.lines().filter(|line| line.starts_with('#'));
                assert!(headings.any(|it| anchor(it) == fragment), "{link} in {}", path.display());
            }
        }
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
