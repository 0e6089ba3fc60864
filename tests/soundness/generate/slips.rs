//! Text with places at which it can be spoiled.

/// Text in which `«right¦wrong»` marks each place where a slip can be planted.
#[derive(Clone)]
pub struct Quantity(pub(super) String);

impl Quantity {
    pub fn text(&self) -> String {
        self.written(None)
    }

    pub fn places(&self) -> usize {
        self.0.matches('«').count()
    }

    /// The text with one coefficient, sign or index changed.
    pub fn with_slip(&self, place: usize) -> String {
        self.written(Some(place))
    }

    fn written(&self, slip: Option<usize>) -> String {
        let mut text = String::new();
        for (at, piece) in self.0.split(['«', '»']).enumerate() {
            text += match piece.split_once('¦') {
                Some((_, wrong)) if slip == Some(at / 2) => wrong,
                Some((right, _)) => right,
                None => piece,
            };
        }
        text
    }
}
