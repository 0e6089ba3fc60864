//! The little that is taken from prose: where sentences end, and whether a formula is asserted at all.

use super::formulas::is_among;
use super::token::{Kind, Token};

/// Words that make the formula right after them a supposition.
const SUPPOSING: &str = "if iff when whenever unless provided suppose supposing assume assuming want need require \
                         requires set setting solve solving constraint condition hypothesis";
/// Words of a sentence that sets something to zero in order to solve it.
const SOLVING: &str = "derivative derivatives differentiate differentiating gradient solve solves \
                       solving equating";
/// Words with which a sentence goes on after a display.
const FOLLOWING: &str = "where with if when whenever for provided assuming under";
/// The most words of a sentence, and letters of a word, that are kept.
const KEPT: usize = 60;

/// What the prose says about a formula.
#[derive(Clone, Copy, Default)]
pub(crate) struct Setting {
    /// The same number for all the formulas of one sentence.
    pub sentence: usize,
    /// Whether it follows a word such as "if" or "suppose".
    pub is_supposed: bool,
    /// Whether its sentence speaks of derivatives or of solving.
    pub is_solved: bool,
    /// Whether its sentence holds a word such as "not" or "without".
    pub is_denied: bool,
}

/// Something after which the sentence may be over, the surest last.
#[derive(Clone, Copy, Default, PartialEq, PartialOrd)]
enum Pause {
    #[default]
    None,
    Paragraph,
    Stop,
    Display,
}

#[derive(Default)]
pub(super) struct Prose {
    setting: Setting,
    word: String,
    /// The words since the last formula, in lower case.
    words: Vec<String>,
    pause: Pause,
}

impl Prose {
    pub fn read(&mut self, token: &Token) {
        match token.kind {
            Kind::Char(c) if c.is_alphabetic() => {
                self.word.extend((self.word.len() < KEPT).then_some(c))
            }
            _ => self.end_word(),
        }
        match token.kind {
            Kind::Char('.' | '?' | '!') => self.pause(Pause::Stop),
            Kind::Paragraph => self.pause(Pause::Paragraph),
            _ if token.command() == Some("item") => self.pause(Pause::Stop),
            _ => {}
        }
    }

    /// The setting of the formula that comes now, and whether no word stands between it and the last one.
    pub fn formula(&mut self, is_inline: bool) -> (Setting, bool) {
        self.end_word();
        if self.pause >= Pause::Stop {
            self.start_sentence();
        }
        let words = std::mem::take(&mut self.words);
        let said = words.iter().map(String::as_str).collect::<Vec<_>>();
        self.setting.is_supposed = match said[..] {
            ["and" | "or"] => self.setting.is_supposed,
            [.., "such", "that"] | [.., "subject", "to"] => true,
            [.., "not", "true", "that"] | [.., "would", "have" | "get" | "give" | "imply"] => true,
            [.., kind, "equation" | "equations"]
            | [.., kind, "equation" | "equations", "is" | "are"] => {
                is_among(kind, "normal estimating likelihood score")
            }
            [.., last, "that"] | [.., last] => is_among(last, SUPPOSING),
            [] => false,
        };
        self.pause = if is_inline {
            Pause::None
        } else {
            Pause::Display
        };
        (self.setting, words.is_empty())
    }

    fn pause(&mut self, pause: Pause) {
        if pause > self.pause {
            self.pause = pause;
        }
    }

    fn end_word(&mut self) {
        let word = std::mem::take(&mut self.word);
        let Some(initial) = word.chars().next() else {
            return;
        };
        let starts_sentence = match std::mem::take(&mut self.pause) {
            Pause::None => false,
            Pause::Paragraph | Pause::Stop => !initial.is_lowercase(),
            Pause::Display => !is_among(&word, FOLLOWING),
        };
        if starts_sentence {
            self.start_sentence();
        }
        let word = word.to_lowercase();
        self.setting.is_solved |= is_among(&word, SOLVING)
            || word == "zero" && self.words.last().is_some_and(|last| last == "to");
        self.setting.is_denied |= is_among(&word, "not no without outside longer drop dropping");
        if self.words.len() == KEPT {
            self.words.remove(0);
        }
        self.words.push(word);
    }

    fn start_sentence(&mut self) {
        self.setting = Setting {
            sentence: self.setting.sentence + 1,
            ..Setting::default()
        };
        // A full stop parts its last word from the formula, yet that word still stands between two formulas.
        self.words.iter_mut().for_each(String::clear);
    }
}
