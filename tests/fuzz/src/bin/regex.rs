//! The translator of XPath's regular expressions.
#![no_main]

use obelus_xpath::regex::Regex;

libfuzzer_sys::fuzz_target!(|data: &str| {
    let [flags, pattern, text] = data.splitn(3, '\n').collect::<Vec<_>>()[..] else { return };
    let Ok(regex) = Regex::new(pattern, flags) else { return };
    if let (Ok(is_match), Ok(matches)) = (regex.is_match(text), regex.captures_all(text)) {
        assert_eq!(is_match, !matches.is_empty());
        assert!(matches.into_iter().flatten().flatten().all(|group| text.get(group).is_some()));
    }
});
