//! An included pattern that the phase leaves inactive is skipped only if nothing is lost by that.

use super::*;

const MAIN: &str = "<schema SCH defaultPhase='one'>
    <phase id='one'><active pattern='a'/></phase><phase id='two'><active pattern='b'/></phase>
    <include href='a.sch'/><include href='b.sch'/>
    <diagnostics><diagnostic id='d'>Why</diagnostic></diagnostics></schema>";
const ACTIVE: &str = "<pattern SCH id='a'><rule context='x'><assert test='1'/></rule></pattern>";
const PLAIN: &str = "<title>B</title><rule context='y' id='r'><assert id='i' test='2' diagnostics='d'><name/></assert></rule>";

fn read_with(
    active: &str,
    inactive: &str,
    phase: Option<ChosenPhase>,
) -> Result<Reading, Vec<Problem>> {
    let inactive = format!("<pattern SCH XSL id='b'>{inactive}</pattern>");
    read_in_phase(&[("main.sch", MAIN), ("a.sch", active), ("b.sch", &inactive)], phase)
}

/// All that a reading tells the user of a run, and what it declares for all patterns.
fn told(reading: Result<Reading, Vec<Problem>>) -> Vec<String> {
    let problems = reading.map(|Reading { schema, mut notes, gaps, .. }| {
        notes.extend(gaps.into_iter().map(|gap| gap.problem));
        notes.extend(schema.xslt.iter().map(|_| Problem::new("a declaration", None)));
        notes
    });
    problems.unwrap_or_else(|errors| errors).iter().map(Problem::to_string).collect()
}

#[test]
fn a_plain_pattern_of_another_phase_is_left_empty_and_keeps_its_ids() {
    let reading = read_with(ACTIVE, PLAIN, Some(ChosenPhase::Default)).unwrap();
    assert_eq!(outline(&reading.schema), ["a: x(1)", "b:"]);
    assert_eq!(reading.dormant_ids.iter().collect::<Vec<_>>(), ["i", "r"]);

    let reading = read_with(ACTIVE, PLAIN, Some(ChosenPhase::Named("two"))).unwrap();
    assert_eq!(outline(&reading.schema), ["a:", "b: y(2)"]);
}

#[test]
fn nothing_is_left_empty_without_a_phase_of_the_schema() {
    for phase in [None, Some(ChosenPhase::Named("#ALL")), Some(ChosenPhase::Named("three"))] {
        let reading = read_with(ACTIVE, PLAIN, phase).unwrap();
        assert_eq!(outline(&reading.schema), ["a: x(1)", "b: y(2)"]);
    }
}

#[test]
fn whatever_an_inactive_pattern_has_to_tell_is_still_told() {
    for inactive in [
        "<rule context='y'>",
        "<rule><assert test='2'/></rule>",
        "<rule context='y'><assert/></rule>",
        "<rule context='y'><asert test='2'/></rule>",
        "<assert test='2'/>",
        "<rule context='y' abstrat='true'><assert test='2'/></rule>",
        "<rule context='y'><assert test='2' diagnostics='d absent'/></rule>",
        "<rule context='y'><assert test='2' properties='d'/></rule>",
        "<rule context='y'><extends rule='absent'/></rule>",
        "<rule context='y'><assert test='2'><include href='absent.sch'/></assert></rule>",
        "<rule context='y'><assert test='2'><report test='3'/></assert></rule>",
        "<xsl:key name='k' match='y' use='.'/>",
    ] {
        let in_full = told(read_with(ACTIVE, inactive, None));
        assert!(!in_full.is_empty(), "{inactive}");
        assert_eq!(told(read_with(ACTIVE, inactive, Some(ChosenPhase::Default))), in_full);
    }
}

#[test]
fn a_rule_of_a_pattern_that_was_skipped_cannot_be_extended() {
    let active = "<pattern SCH id='a'><rule context='x'><extends rule='r'/></rule></pattern>";
    let errors = read_with(active, PLAIN, Some(ChosenPhase::Default)).unwrap_err();
    assert!(errors[0].message.contains("is not abstract"), "{errors:?}");
}
