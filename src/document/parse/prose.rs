//! A document's sentences: words and formulas in one stream, each sentence in its section.

use std::rc::Rc;

use super::chains::Side;
use crate::document::files::is_among;
use crate::document::files::token::{Kind, Place, Token};

/// Words whose full stop ends no sentence, without their inner stops.
const ABBREVIATIONS: &str =
    "iid eg ie resp cf rv rvs eq eqn eqs wlog vs st wrt al fig sec thm var indep";
/// The most bytes of a word, and items of a sentence. A longer sentence is cut in two.
const WORD: usize = 40;
const SENTENCE: usize = 400;

#[derive(Clone)]
pub(crate) enum Item {
    /// In lower case. A numeral is a word too.
    Word(Box<str>),
    /// Punctuation, or `&` before a remark in a display.
    Mark(char),
    /// Mathematics with no relation in it.
    Symbols(Rc<Side>),
    /// A place among the document's chains.
    Chain(usize),
    /// The end of a row of a display, other than the last.
    Row,
}

#[derive(Clone, Default)]
pub(crate) struct Sentence {
    pub items: Vec<Item>,
    /// Where it starts.
    pub place: Place,
    /// These count up through the document. A block is a theorem, an example, an exercise or what follows a heading.
    pub paragraph: usize,
    pub block: usize,
    pub section: usize,
}

/// Something after which the sentence may be over, the surest last.
#[derive(Clone, Copy, Default, PartialEq, PartialOrd)]
pub(super) enum Pause {
    #[default]
    None,
    /// Only a capital letter ends it here.
    Display,
    /// Any letter but a small one does.
    Paragraph,
    /// So does a formula.
    Stop,
    /// Anything does.
    Item,
    Block,
    Section,
}

#[derive(Default)]
pub(super) struct Prose {
    sentences: Vec<Sentence>,
    current: Sentence,
    word: String,
    word_place: Place,
    pause: Pause,
    is_new_paragraph: bool,
    /// Whether a word has come since the last formula.
    has_words: bool,
}

impl Prose {
    pub fn read(&mut self, token: &Token) {
        match token.kind {
            Kind::Char(c) if c.is_alphanumeric() => self.letter(c, token.place),
            Kind::Char('.') if !self.word.is_empty() && !self.word.ends_with('.') => {
                self.word.push('.')
            }
            Kind::Char('{' | '}' | '*') => {}
            Kind::Char('.' | '?' | '!' | '。') => self.pause(Pause::Stop),
            Kind::Char(mark @ (',' | ';' | ':' | '(' | ')')) => self.mark(mark),
            Kind::Paragraph => {
                self.pause(Pause::Paragraph);
                self.is_new_paragraph = true;
            }
            _ => self.end_word(),
        }
    }

    fn letter(&mut self, c: char, place: Place) {
        if self.word.is_empty() {
            self.word_place = place;
        }
        if self.word.len() < WORD {
            self.word.push(c);
        }
    }

    /// Adds the words of a remark in a formula, which never ends the sentence.
    pub fn remark(&mut self, text: &str) {
        for part in text.split_inclusive(|c: char| !c.is_alphanumeric() && c != '.') {
            let word = part.trim_end_matches(|c: char| !c.is_alphanumeric());
            if !word.is_empty() {
                self.current.items.push(Item::Word(normalised(word)));
            }
            if let Some(mark) = part.chars().last().filter(|last| ",;:()".contains(*last)) {
                self.current.items.push(Item::Mark(mark));
            }
        }
    }

    pub fn mark(&mut self, mark: char) {
        self.end_word();
        self.current.items.push(Item::Mark(mark));
    }

    pub fn pause(&mut self, pause: Pause) {
        self.end_word();
        if pause > self.pause {
            self.pause = pause;
        }
    }

    /// Makes ready for a formula, and says whether no word stands between it and the last one.
    pub fn start_formula(&mut self, place: Place, is_inline: bool) -> bool {
        self.end_word();
        let starts_anew = self.pause >= Pause::Stop || is_inline && self.pause == Pause::Paragraph;
        self.resume(starts_anew, place);
        !std::mem::take(&mut self.has_words)
    }

    pub fn push(&mut self, item: Item) {
        self.current.items.push(item);
    }

    /// The number of the sentence at hand, and of its next item.
    pub fn position(&self) -> (usize, usize) {
        (self.sentences.len(), self.current.items.len())
    }

    /// Ends a row of a display. A very long one is cut into several sentences.
    pub fn end_row(&mut self, place: Place) {
        self.current.items.push(Item::Row);
        self.resume(false, place);
    }

    pub fn finish(mut self) -> Vec<Sentence> {
        self.end_word();
        self.sentences.push(self.current);
        self.sentences
    }

    fn end_word(&mut self) {
        let word = std::mem::take(&mut self.word);
        let Some(initial) = word.chars().next() else {
            return;
        };
        let starts_anew = match self.pause {
            Pause::None => false,
            Pause::Display => initial.is_uppercase(),
            Pause::Paragraph | Pause::Stop => !initial.is_lowercase(),
            _ => true,
        };
        self.resume(starts_anew, self.word_place);
        let plain = normalised(&word);
        if word.ends_with('.') {
            self.pause = if is_among(&plain, ABBREVIATIONS) {
                Pause::Display
            } else {
                Pause::Stop
            };
        }
        self.current.items.push(Item::Word(plain));
        self.has_words = true;
    }

    /// Goes on after a pause, in the same sentence or in a new one.
    fn resume(&mut self, starts_anew: bool, place: Place) {
        let pause = std::mem::take(&mut self.pause);
        let is_new_paragraph = std::mem::take(&mut self.is_new_paragraph);
        if self.current.items.is_empty() {
            self.current.place = place;
        } else if starts_anew || self.current.items.len() > SENTENCE {
            let next = Sentence {
                items: Vec::new(),
                place,
                paragraph: self.current.paragraph
                    + usize::from(is_new_paragraph || pause >= Pause::Item),
                block: self.current.block + usize::from(pause >= Pause::Block),
                section: self.current.section + usize::from(pause == Pause::Section),
            };
            self.sentences
                .push(std::mem::replace(&mut self.current, next));
        }
    }
}

/// `I.i.d.` is `iid`, and `0.5.` is `0.5`.
fn normalised(word: &str) -> Box<str> {
    let word = word.trim_end_matches('.').to_lowercase();
    let is_numeral = word.starts_with(|c: char| c.is_ascii_digit());
    if is_numeral {
        word
    } else {
        word.replace('.', "")
    }
    .into()
}
