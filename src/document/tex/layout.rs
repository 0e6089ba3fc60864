//! Turns a formula's tokens into pieces, dropping what only affects its looks.

use super::formulas::{is_among, is_display};
use super::piece::{Node, Piece, spelling};
use super::rows::is_prose;
use super::symbols;
use super::token::{Kind, Place, Token, plain_text};
use crate::base::limits::NESTING;

const IGNORED: &str = "big Big bigg Bigg bigl Bigl biggl Biggl bigr Bigr biggr Biggr bigm Bigm biggm Biggm middle \
    limits nolimits displaystyle textstyle scriptstyle scriptscriptstyle notag nonumber rm it sf tt small \
    footnotesize scriptsize tiny normalsize large Large LARGE huge Huge allowbreak displaybreak relax xspace \
    protect qed qedhere square blacksquare Box checkmark hfill hline strut mathstrut thinspace negthinspace \
    nobreak boldmath pause , ! / -";
const IGNORED_WITH_ARGUMENT: &str = "tag phantom hphantom vphantom vspace intertext shortintertext noalign \
    ref eqref cref Cref autoref cite footnote require color";
const TRANSPARENT: &str = "boxed fbox ensuremath mathop mathrel mathbin mathord mathopen mathclose mathinner smash \
    cancel bcancel xcancel lefteqn mathclap mathllap mathrlap shoveleft shoveright substack displaylines \
    alert only onslide uncover visible";
const UPRIGHT: &str = "mathrm operatorname operatornamewithlimits mathit mathsf mathtt mathnormal";
const TEXT: &str =
    "text textrm textit textbf textsf texttt textsc textup textnormal mbox hbox emph";

type Outcome<T> = Result<T, (Place, String)>;

pub(super) fn layout(tokens: &[Token]) -> Outcome<Vec<Piece>> {
    let (mut layout, mut pieces) = (
        Layout {
            rest: tokens,
            depth: 0,
        },
        Vec::new(),
    );
    // A `}` that closes nothing is passed over.
    while !layout.rest.is_empty() {
        pieces.extend(layout.list()?);
    }
    Ok(pieces)
}

struct Layout<'a> {
    rest: &'a [Token],
    depth: usize,
}

impl<'a> Layout<'a> {
    fn peek(&mut self) -> Option<&'a Token> {
        while self
            .rest
            .first()
            .is_some_and(|token| matches!(token.kind, Kind::Space | Kind::Paragraph))
        {
            self.rest = &self.rest[1..];
        }
        self.rest.first()
    }

    fn next_if(&mut self, wanted: impl Fn(&Token) -> bool) -> Option<&'a Token> {
        self.peek()
            .filter(|token| wanted(token))
            .and_then(|_| self.rest.split_off_first())
    }

    fn eat(&mut self, c: char) -> bool {
        self.next_if(|token| token.is(c)).is_some()
    }

    /// The pieces up to the closing brace.
    fn list(&mut self) -> Outcome<Vec<Piece>> {
        let mut pieces = Vec::new();
        while let Some(token) = self.next_if(|_| true).filter(|token| !token.is('}')) {
            self.item(token, &mut pieces)?;
        }
        let infix = |piece: &Piece| matches!(&piece.node, Node::Unknown(name) if is_among(name, r"\over \choose"));
        let Some(at) = pieces.iter().position(infix) else {
            return Ok(pieces);
        };
        let (below, bar) = (pieces.split_off(at + 1), pieces.remove(at));
        let is_fraction = matches!(&bar.node, Node::Unknown(name) if name == r"\over");
        let node = if is_fraction {
            Node::Fraction(pieces, below)
        } else {
            Node::Binomial(pieces, below)
        };
        Ok(vec![Piece { node, ..bar }])
    }

    fn argument(&mut self) -> Outcome<Vec<Piece>> {
        if self.eat('{') {
            return self.list();
        }
        let mut pieces = Vec::new();
        if let Some(token) = self.next_if(|token| !token.is('}')) {
            self.item(token, &mut pieces)?;
        }
        Ok(pieces)
    }

    /// An argument that is not mathematics.
    fn raw_argument(&mut self) -> &'a [Token] {
        self.eat('*');
        self.peek();
        let mut depth = 0;
        let end = self.rest.iter().position(|token| {
            depth += token.nesting();
            depth <= 0
        });
        self.rest
            .split_off(..end.map_or(self.rest.len(), |end| end + 1))
            .unwrap_or_default()
    }

    /// Drops `[...]` if it comes next, is short, and its text passes `test`.
    fn skip_option(&mut self, test: impl Fn(&str) -> bool) {
        let end = self.rest.iter().take(40).position(|token| token.is(']'));
        if let Some(end) =
            end.filter(|&end| self.rest[0].is('[') && test(&plain_text(&self.rest[1..end])))
        {
            self.rest = &self.rest[end + 1..];
        }
    }

    /// Drops a slide's `<2->` if it comes next.
    fn skip_overlay(&mut self) {
        let end = self.rest.iter().take(12).position(|token| token.is('>'));
        if let Some(end) = end.filter(|_| self.rest[0].is('<')) {
            self.rest = &self.rest[end + 1..];
        }
    }

    fn item(&mut self, token: &Token, pieces: &mut Vec<Piece>) -> Outcome<()> {
        if self.depth == NESTING {
            return Err((
                token.place,
                format!("this passes the nesting limit of {NESTING}"),
            ));
        }
        self.depth += 1;
        let node = match (&token.kind, token.command()) {
            (Kind::Char(c), _) => self.character(*c, token.place, pieces)?,
            (_, Some(name)) => self.command(name, token.place, pieces)?,
            _ => None,
        };
        self.depth -= 1;
        pieces.extend(node.map(|node| Piece {
            node,
            place: token.place,
        }));
        Ok(())
    }

    /// Braces show nothing, so they group only what carries a script.
    fn unbraced(&mut self, inside: Vec<Piece>, pieces: &mut Vec<Piece>) -> Option<Node> {
        let has_script = self.peek().is_some_and(|next| next.is('^') || next.is('_'));
        if has_script
            && inside.len() > 1
            && inside
                .last()
                .is_some_and(|last| last.nesting() == 0 && !last.is('∑'))
        {
            return Some(Node::Group(None, inside));
        }
        pieces.extend(inside);
        None
    }

    fn character(
        &mut self,
        c: char,
        place: Place,
        pieces: &mut Vec<Piece>,
    ) -> Outcome<Option<Node>> {
        let follows = |text: &str| {
            self.rest.len() >= text.len() && text.chars().zip(self.rest).all(|(c, t)| t.is(c))
        };
        let pairs = [
            (':', "=", '='),
            ('=', ":", '≕'),
            ('=', "=", '='),
            ('=', ">", '⇒'),
            ('<', "=", '≤'),
        ];
        let mut pairs =
            pairs
                .into_iter()
                .chain([('>', "=", '≥'), ('-', ">", '→'), ('.', "..", '…')]);
        if let Some((_, more, meant)) = pairs.find(|&(first, more, _)| first == c && follows(more))
        {
            self.rest = &self.rest[more.len()..];
            return Ok(Some(symbols::character(meant)));
        }
        let is_digit = |token: &&Token| matches!(token.kind, Kind::Char('0'..='9'));
        let is_braced_comma = c == '{' && follows(",}");
        if (c == ',' || is_braced_comma)
            && pieces
                .last()
                .is_some_and(|last| matches!(last.node, Node::Digit(_)))
        {
            self.rest = &self.rest[2 * usize::from(is_braced_comma)..];
            let whole = pieces
                .iter()
                .rev()
                .take_while(|piece| matches!(piece.node, Node::Digit(_)))
                .take(4);
            let is_fraction = matches!(
                whole.last().map(|first| &first.node),
                Some(Node::Digit('0'))
            );
            // `1,000` has thousands, and `0{,}5` has decimals.
            return Ok(
                match self.rest.iter().take(4).take_while(is_digit).count() {
                    3 if !is_fraction => None,
                    _ => Some(Node::Mark(if is_braced_comma { '.' } else { ',' })),
                },
            );
        }
        Ok(Some(match c {
            '{' => return self.list().map(|inside| self.unbraced(inside, pieces)),
            '^' => Node::Above(self.argument()?),
            '_' => {
                let below = self.argument()?;
                if let Some(last) = pieces
                    .last_mut()
                    .filter(|last| matches!(last.node, Node::Letter('Σ')))
                    && below.iter().any(Piece::is_relation)
                {
                    last.node = Node::Mark('∑');
                }
                Node::Below(below)
            }
            // A colon that a macro has set apart from its `=`.
            '=' if pieces.pop_if(|last| last.is(':')).is_some() => Node::Relation('='),
            '&' => Node::Column,
            '~' => return Ok(self.space()),
            '$' => return Ok(None),
            '(' if self
                .rest
                .first()
                .is_some_and(|next| next.command() == Some("#")) =>
            {
                let length = self
                    .rest
                    .iter()
                    .position(|token| token.is(')'))
                    .unwrap_or(self.rest.len() - 1);
                let label = self.rest.split_off(..=length).unwrap_or_default();
                Node::Label(plain_text(&label[..length]))
            }
            _ if c.is_ascii() => symbols::character(c),
            _ => return Ok(pasted(c, place, pieces)),
        }))
    }

    /// One space is nothing, and several make a gap.
    fn space(&mut self) -> Option<Node> {
        let is_space = |token: &Token| {
            token.is('~') || matches!(token.command(), Some(" " | ";" | ":" | "space"))
        };
        (std::iter::from_fn(|| self.next_if(is_space)).count() > 0).then_some(Node::Gap)
    }

    fn command(
        &mut self,
        name: &str,
        place: Place,
        pieces: &mut Vec<Piece>,
    ) -> Outcome<Option<Node>> {
        Ok(Some(match name {
            "frac" | "dfrac" | "tfrac" | "cfrac" | "nicefrac" | "sfrac" => {
                Node::Fraction(self.argument()?, self.argument()?)
            }
            "binom" | "dbinom" | "tbinom" => Node::Binomial(self.argument()?, self.argument()?),
            "sqrt" if self.peek().is_some_and(|next| !next.is('[')) => Node::Root(self.argument()?),
            "left" | "right" | "mleft" | "mright" => {
                match self.next_if(|next| ".<>".chars().any(|c| next.is(c))) {
                    Some(angle) if !angle.is('.') => {
                        Node::Mark(if angle.is('<') { '⟨' } else { '⟩' })
                    }
                    _ => return Ok(None),
                }
            }
            "\\" | "cr" | "newline" | "atop" => {
                self.skip_option(|length| {
                    ["pt", "em", "ex", "mm", "cm", "in"]
                        .iter()
                        .any(|u| length.ends_with(u))
                });
                Node::Row
            }
            " " | ";" | ":" | "space" => return Ok(self.space()),
            "quad" | "qquad" | "enspace" => Node::Gap,
            "hspace" | "mspace" => {
                self.raw_argument();
                Node::Gap
            }
            "eqno" | "leqno" => {
                self.rest = &[];
                return Ok(None);
            }
            "label" => Node::Label(plain_text(self.raw_argument())),
            "not" => Node::Relation(if self.argument()?.iter().all(|piece| piece.is('=')) {
                '≠'
            } else {
                '∈'
            }),
            "xrightarrow" | "xlongequal" => {
                self.skip_option(|_| true);
                self.raw_argument();
                Node::Relation(if name == "xlongequal" { '=' } else { '→' })
            }
            "begin" | "end" => return Ok(self.environment(name == "begin", pieces.is_empty())),
            "overset" | "stackrel" | "underset" => return self.stacked(pieces),
            "underbrace" | "overbrace" | "underbracket" | "overbracket" => {
                let inside = self.argument()?;
                self.next_if(|next| next.command() == Some("limits"));
                if self.eat(if name.starts_with("under") { '_' } else { '^' }) {
                    self.argument()?;
                }
                return Ok(self.unbraced(inside, pieces));
            }
            "textcolor" | "colorbox" | "cancelto" | "class" | "href" => {
                self.skip_option(|_| true);
                self.raw_argument();
                return self.argument().map(|inside| self.unbraced(inside, pieces));
            }
            _ if is_among(name, TEXT) => return Ok(text(&plain_text(self.raw_argument()))),
            _ => return self.styled(name, place, pieces),
        }))
    }

    fn styled(
        &mut self,
        name: &str,
        place: Place,
        pieces: &mut Vec<Piece>,
    ) -> Outcome<Option<Node>> {
        if is_among(name, IGNORED) {
            // `\bigl.` is an invisible bracket.
            let _ = name.to_lowercase().starts_with("big")
                && name.ends_with(['l', 'r'])
                && self.eat('.');
            return Ok(None);
        }
        if is_among(name, IGNORED_WITH_ARGUMENT) {
            self.skip_option(|_| true);
            self.raw_argument();
            return Ok(None);
        }
        let accent = symbols::accent(name);
        if accent.is_none() && !is_among(name, UPRIGHT) && !is_among(name, TRANSPARENT) {
            return Ok(Some(symbols::command(name)));
        }
        self.eat('*');
        self.skip_overlay();
        let mut inside = self.argument()?;
        let letters = inside.iter().map(|piece| {
            if let Node::Letter(c) = piece.node {
                Some(c)
            } else {
                None
            }
        });
        let word = letters
            .collect::<Option<String>>()
            .filter(|word| word.is_ascii() && !word.is_empty());
        let is_typeface = matches!(accent, Some("boldsymbol" | "mathcal" | "mathbb"));
        let word = word.filter(|word| match accent {
            None => word.len() > 1 && is_among(name, UPRIGHT),
            Some("mathbb") => word.len() > 1 || is_among(word, "E V C D"),
            Some(_) => is_typeface && (word.len() > 1 || word == "E"),
        });
        if let Some(word) = word {
            inside = vec![Piece {
                node: if is_prose(&word) {
                    Node::Remark(word)
                } else {
                    Node::Word(word)
                },
                place,
            }];
        } else if let Some(accent) =
            accent.filter(|_| !is_typeface || !inside.iter().any(|p| p.nesting() != 0))
        {
            return Ok(Some(Node::Accent(accent, inside)));
        }
        Ok(self.unbraced(inside, pieces))
    }

    /// `\overset{iid}{=}` is `=`, unless the mark on it says that it is no identity.
    fn stacked(&mut self, pieces: &mut Vec<Piece>) -> Outcome<Option<Node>> {
        let (mark, mut base) = (self.argument()?, self.argument()?);
        let no_identity =
            r"d D ? ! . \cdot \mathcal{D} \mathcal{L} \mathrm{set} \mathrm{dist} \mathrm{law}";
        let node = match base.last_mut() {
            Some(last) if last.is('=') && is_among(&spelling(&mark), no_identity) => {
                last.node = Node::Relation('≈');
                None
            }
            Some(last) if last.is('∑') || matches!(last.node, Node::Word(_)) => {
                Some(Node::Below(mark))
            }
            Some(Piece {
                node: Node::Letter(c),
                ..
            }) if *c != 'E' => Some(Node::Unknown(r"\overset".into())),
            _ => None,
        };
        pieces.extend(base);
        Ok(node)
    }

    /// An environment that only aligns shows nothing, as `cases` does with nothing before it. Any other is
    /// one unknown piece.
    fn environment(&mut self, is_start: bool, stands_first: bool) -> Option<Node> {
        let name = plain_text(self.raw_argument());
        let name = name.trim_end_matches('*');
        if !is_start {
            return None;
        }
        if is_display(name)
            || is_among(name, "array subarray multlined subequations")
            || stands_first && name == "cases"
        {
            self.skip_option(|position| is_among(position, "t b c"));
            if is_among(name, "array subarray alignat alignedat IEEEeqnarray") {
                self.raw_argument();
            }
            return None;
        }
        let mut depth = 1;
        while let Some(token) = self.next_if(|_| depth > 0) {
            depth += i32::from(token.command() == Some("begin"))
                - i32::from(token.command() == Some("end"));
        }
        self.raw_argument();
        Some(Node::Unknown(format!(r"\begin{{{name}}}")))
    }
}

fn text(words: &str) -> Option<Node> {
    let mut characters = words.trim().chars();
    let is_word = words.trim().chars().all(char::is_alphanumeric) && !is_prose(words.trim());
    Some(match (characters.next()?, characters.next()) {
        (only, None) => symbols::character(only),
        _ if is_word => Node::Word(words.trim().to_owned()),
        _ => Node::Remark(words.trim().to_owned()),
    })
}

/// A character from outside ASCII. `²` and a combining accent join what comes before them.
fn pasted(c: char, place: Place, pieces: &mut Vec<Piece>) -> Option<Node> {
    if let Some(accent) = symbols::accent(c.encode_utf8(&mut [0; 4]))
        && let Some(letter) = pieces.pop_if(|last| matches!(last.node, Node::Letter(_)))
    {
        return Some(Node::Accent(accent, vec![letter]));
    }
    let Some((plain, is_raised)) = symbols::script(c) else {
        return Some(symbols::character(c));
    };
    let piece = Piece {
        node: symbols::character(plain),
        place,
    };
    match (pieces.last_mut().map(|last| &mut last.node), is_raised) {
        (Some(Node::Above(script)), true) | (Some(Node::Below(script)), false) => {
            script.push(piece)
        }
        (_, true) => return Some(Node::Above(vec![piece])),
        (_, false) => return Some(Node::Below(vec![piece])),
    }
    None
}
