//! The Unicode Collation Algorithm, through ICU4X, whose tables need no work at start-up.

use std::cell::RefCell;
use std::cmp::Ordering;
use std::ops::Range;
use std::sync::Arc;

use icu_collator::options::{AlternateHandling, CaseLevel, CollatorOptions, MaxVariable, Strength};
use icu_collator::preferences::{CollationCaseFirst, CollationNumericOrdering};
use icu_collator::{CollatorBorrowed, CollatorPreferences};
use icu_locale_core::Locale;

use crate::{Error, Result};

const UCA_URI: &str = "http://www.w3.org/2013/collation/UCA";
/// Saxon's name for the same family, which schemas written for it use.
const SAXON_URI: &str = "http://saxon.sf.net/collation";

/// How many characters of a text may stand for one of the string that is sought.
const GREATEST_EXPANSION: usize = 4;

#[derive(Debug)]
pub struct Unicode {
    uri: String,
    collator: CollatorBorrowed<'static>,
    numeric: bool,
}

#[derive(Default)]
struct Settings {
    preferences: CollatorPreferences,
    options: CollatorOptions,
    blanked: bool,
    backwards: bool,
    /// Whether the language may have an order of its own.
    tailored: bool,
}

impl Settings {
    /// Applies a parameter of F&O 5.3.3; `None` if it is not supported.
    fn set(&mut self, key: &str, value: &str) -> Option<()> {
        let options = &mut self.options;
        match (key, value) {
            ("lang", _) => {
                let chosen = CollatorPreferences::from(Locale::try_from_str(value).ok()?);
                self.preferences.locale_preferences = chosen.locale_preferences;
                self.preferences.collation_type = chosen.collation_type;
                self.tailored = !matches!(
                    value.split('-').next(),
                    Some("de" | "en" | "fr" | "it" | "nl" | "pt")
                );
            }
            ("strength", "primary" | "1") => options.strength = Some(Strength::Primary),
            ("strength", "secondary" | "2") => options.strength = Some(Strength::Secondary),
            ("strength", "tertiary" | "3") => options.strength = Some(Strength::Tertiary),
            ("strength", "quaternary" | "4") => options.strength = Some(Strength::Quaternary),
            ("strength", "identical" | "5") => options.strength = Some(Strength::Identical),
            ("maxVariable", "space") => options.max_variable = Some(MaxVariable::Space),
            ("maxVariable", "punct") => options.max_variable = Some(MaxVariable::Punctuation),
            ("maxVariable", "symbol") => options.max_variable = Some(MaxVariable::Symbol),
            ("maxVariable", "currency") => options.max_variable = Some(MaxVariable::Currency),
            ("alternate", "non-ignorable" | "shifted" | "blanked") => {
                self.blanked = value == "blanked";
                options.alternate_handling = Some(match value {
                    "non-ignorable" => AlternateHandling::NonIgnorable,
                    _ => AlternateHandling::Shifted,
                });
            }
            ("caseLevel", "yes") => options.case_level = Some(CaseLevel::On),
            ("caseLevel", "no") => options.case_level = Some(CaseLevel::Off),
            ("caseFirst", "upper") => self.preferences.case_first = Some(CollationCaseFirst::Upper),
            ("caseFirst", "lower") => self.preferences.case_first = Some(CollationCaseFirst::Lower),
            ("numeric", "yes") => {
                self.preferences.numeric_ordering = Some(CollationNumericOrdering::True)
            }
            ("numeric", "no") => {
                self.preferences.numeric_ordering = Some(CollationNumericOrdering::False)
            }
            // ICU4X always normalises, which "no" permits.
            ("fallback" | "normalization", "yes" | "no") => {}
            ("backwards", "yes" | "no") => self.backwards = value == "yes",
            _ => return None,
        }
        Some(())
    }

    fn set_for_saxon(&mut self, key: &str, value: &str) -> Option<()> {
        match (key, value) {
            ("ignore-case", "yes") if self.options.strength.is_none() => {
                self.set("strength", "secondary")
            }
            ("ignore-modifiers", "yes") => self.set("strength", "primary"),
            ("ignore-symbols", "yes") => self.set("alternate", "blanked"),
            (
                "ignore-case" | "ignore-modifiers" | "ignore-symbols" | "ignore-width"
                | "decomposition",
                _,
            ) => Some(()),
            ("case-order", _) => self.set("caseFirst", value.strip_suffix("-first")?),
            ("alphanumeric", _) => self.set("numeric", value),
            _ => self.set(key, value),
        }
    }
}

impl Unicode {
    pub fn from_uri(uri: &str) -> Option<Arc<Self>> {
        // A function that is given a collation asks for it on every call.
        thread_local!(static LATEST: RefCell<Option<Arc<Unicode>>> = const { RefCell::new(None) });
        LATEST.with_borrow_mut(|latest| {
            if latest.as_ref().is_none_or(|known| known.uri != uri) {
                *latest = Some(Arc::new(Self::new(uri)?));
            }
            latest.clone()
        })
    }

    fn new(uri: &str) -> Option<Self> {
        let (family, query) = uri.split_once('?').unwrap_or((uri, ""));
        let parameters = query.split(';').filter(|part| !part.is_empty());
        let mut parameters = parameters.map(|part| part.split_once('=').unwrap_or((part, "")));
        let strict = parameters
            .clone()
            .rfind(|(key, _)| *key == "fallback")
            .is_some_and(|(_, value)| value == "no");
        let mut settings = Settings::default();
        match family {
            UCA_URI => parameters.try_for_each(|(key, value)| {
                settings.set(key, value).or((!strict).then_some(()))
            })?,
            SAXON_URI => {
                parameters.try_for_each(|(key, value)| settings.set_for_saxon(key, value))?
            }
            _ => return None,
        }
        // Shifted characters count only on the fourth level, and blanked ones not at all.
        if settings.blanked && settings.options.strength == Some(Strength::Quaternary) {
            settings.options.strength = Some(Strength::Tertiary);
        }
        // ICU4X reads accents backwards only for Canadian French, which otherwise has the root order.
        if settings.backwards && !settings.tailored {
            settings.preferences.locale_preferences = (&Locale::try_from_str("fr-CA").ok()?).into();
        } else if settings.backwards && strict {
            return None;
        }
        let numeric = settings.preferences.numeric_ordering == Some(CollationNumericOrdering::True);
        let collator = CollatorBorrowed::try_new(settings.preferences, settings.options).ok()?;
        Some(Self { uri: uri.into(), collator, numeric })
    }

    pub fn uri(&self) -> &str {
        &self.uri
    }

    pub fn compare(&self, left: &str, right: &str) -> Ordering {
        self.collator.compare(left, right)
    }

    pub fn key(&self, text: &str) -> Vec<u8> {
        let mut key = Vec::new();
        let Ok(()) = self.collator.write_sort_key_to(text, &mut key);
        key
    }

    /// The minimal matches of `part`, by their starts.
    pub fn matches(&self, text: &str, part: &str) -> Result<impl Iterator<Item = Range<usize>>> {
        if self.numeric {
            return Err(Error::new(
                "FOCH0004",
                "a numeric collation cannot look for parts of strings",
            ));
        }
        let counts = |text: &str| self.compare(text, "").is_ne();
        let characters = text.char_indices().map(|(start, c)| start..start + c.len_utf8());
        let weighty: Vec<Range<usize>> =
            characters.filter(|range| counts(&text[range.clone()])).collect();
        let longest = part.chars().count() * GREATEST_EXPANSION;
        let found = (0..weighty.len()).filter_map(move |first| {
            let mut candidates =
                weighty[first..].iter().take(longest).map(|last| weighty[first].start..last.end);
            candidates.find(|range| self.compare(&text[range.clone()], part).is_eq())
        });
        Ok((!counts(part)).then_some(0..0).into_iter().chain(found))
    }
}
