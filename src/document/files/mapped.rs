//! Text that was made from other text, and knows where each of its bytes came from.

use std::ops::Range;

#[derive(Default)]
pub(super) struct Mapped {
    pub text: String,
    pub origins: Origins,
}

/// With no stretches at all, the text is the original.
#[derive(Default)]
pub(super) struct Origins(Vec<Stretch>);

struct Stretch {
    at: usize,
    origin: Range<usize>,
    /// Whether it is the original byte for byte, or stands for it as a whole.
    is_copy: bool,
}

impl Mapped {
    /// Adds text that stands at `from` in the original.
    pub fn copy(&mut self, text: &str, from: usize) {
        self.add(text, from..from + text.len(), true);
    }

    /// Adds text in the place of `origin`.
    pub fn replace(&mut self, text: &str, origin: Range<usize>) {
        self.add(text, origin, false);
    }

    fn add(&mut self, text: &str, origin: Range<usize>, is_copy: bool) {
        if text.is_empty() {
            return;
        }
        match self.origins.0.last_mut() {
            Some(last) if is_copy && last.is_copy && last.origin.end == origin.start => {
                last.origin.end = origin.end;
            }
            _ => self.origins.0.push(Stretch {
                at: self.text.len(),
                origin,
                is_copy,
            }),
        }
        self.text += text;
    }
}

impl Origins {
    /// The bytes of the original that these bytes came from.
    pub fn of(&self, range: Range<usize>) -> Range<usize> {
        let start = self.of_byte(range.start).start;
        let last = self.of_byte(range.end.saturating_sub(1).max(range.start));
        start..last.end.max(start)
    }

    fn of_byte(&self, at: usize) -> Range<usize> {
        let after = self.0.partition_point(|stretch| stretch.at <= at);
        match after.checked_sub(1).map(|place| &self.0[place]) {
            None => at..at + 1,
            Some(stretch) if stretch.is_copy => {
                let start = stretch.origin.start + at - stretch.at;
                start..start + 1
            }
            Some(stretch) => stretch.origin.clone(),
        }
    }
}

/// Each line of `text[range]` with its end, and where it starts.
pub(super) fn lines(text: &str, range: Range<usize>) -> impl Iterator<Item = (usize, &str)> {
    let mut next = range.start;
    text[range].split_inclusive('\n').map(move |line| {
        next += line.len();
        (next - line.len(), line)
    })
}
