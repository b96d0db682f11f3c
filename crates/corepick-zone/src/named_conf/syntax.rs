//! The statements of named.conf, with those of its includes in their place.

use std::path::{Path, PathBuf};

use crate::code::{self, Fault};
use crate::diagnostic::{Log, Position};
use crate::files::Files;
use crate::tree::Tree;
use crate::{folder, limits};

const MAX_NESTING: usize = 64;

/// Words, perhaps a block in braces, and `;`.
#[derive(Default)]
pub(super) struct Statement {
    pub(super) position: Position,
    /// The first word, in lower case.
    pub(super) keyword: String,
    /// The other words before the block.
    pub(super) arguments: Vec<String>,
    pub(super) block: Vec<Statement>,
}

impl Statement {
    pub(super) fn child(&self, keyword: &str) -> Option<&Self> {
        self.block.iter().find(|child| child.keyword == keyword)
    }

    pub(super) fn argument(&self) -> &str {
        self.arguments.first().map_or("", String::as_str)
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Token<'a> {
    Word(&'a str),
    Open,
    Close,
    End,
    /// A quote or comment that is never closed.
    Unclosed,
}

pub(super) struct Tokens<'a> {
    rest: &'a str,
    line: u32,
}

impl<'a> Tokens<'a> {
    pub(super) fn new(text: &'a str) -> Self {
        Self {
            rest: text,
            line: 1,
        }
    }

    fn take(&mut self, length: usize) -> &'a str {
        let (taken, rest) = self.rest.split_at(length);
        self.line += taken.matches('\n').count() as u32;
        self.rest = rest;
        taken
    }

    fn unclosed(&mut self) -> Option<Token<'a>> {
        self.rest = "";
        Some(Token::Unclosed)
    }
}

impl<'a> Iterator for Tokens<'a> {
    type Item = Token<'a>;

    fn next(&mut self) -> Option<Token<'a>> {
        loop {
            self.take(self.rest.len() - self.rest.trim_start().len());
            let rest = self.rest;
            if rest.starts_with('#') || rest.starts_with("//") {
                self.take(rest.find('\n').unwrap_or(rest.len()));
            } else if let Some(comment) = rest.strip_prefix("/*") {
                match comment.find("*/") {
                    Some(length) => self.take(length + "/**/".len()),
                    None => return self.unclosed(),
                };
            } else {
                break;
            }
        }
        let rest = self.rest;
        let (token, length) = match rest.chars().next()? {
            '{' => (Token::Open, 1),
            '}' => (Token::Close, 1),
            ';' => (Token::End, 1),
            '"' => {
                let mut quotes = rest.match_indices('"').skip(1);
                let Some((end, _)) = quotes.find(|(at, _)| !rest[..*at].ends_with('\\')) else {
                    return self.unclosed();
                };
                (Token::Word(&rest[1..end]), end + 1)
            }
            _ => {
                let ends_word = |&(at, c): &(usize, char)| {
                    c.is_whitespace()
                        || "{};\"#".contains(c)
                        || ["//", "/*"].iter().any(|mark| rest[at..].starts_with(mark))
                };
                let end = rest
                    .char_indices()
                    .find(ends_word)
                    .map_or(rest.len(), |(at, _)| at);
                (Token::Word(&rest[..end]), end)
            }
        };
        self.take(length);
        Some(token)
    }
}

pub(super) struct Parser<'a> {
    pub(super) files: &'a mut Files,
    pub(super) log: &'a mut Log,
    pub(super) tree: &'a mut Tree,
    pub(super) follow_includes: bool,
    /// The files being read, outermost first.
    pub(super) open: Vec<u32>,
    /// Every file that was read, once for each time.
    pub(super) read: Vec<u32>,
    pub(super) bytes: usize,
}

impl Parser<'_> {
    /// The statements up to the first error, which is reported.
    pub(super) fn file(&mut self, file: u32, depth: usize) -> Vec<Statement> {
        let mut statements = Vec::new();
        let Some(file_text) = self.files.start(file) else {
            return statements;
        };
        self.read.push(file);
        self.bytes += file_text.text.len();
        if self.bytes > limits::CONF_BYTES {
            let message = format!(
                "the configuration is larger than the limit of {} MiB",
                limits::CONF_BYTES >> 20
            );
            self.log
                .add(Position::whole(file), code::TOO_LARGE.fault(message));
            return statements;
        }
        self.open.push(file);
        let mut tokens = Tokens::new(&file_text.text);
        let ended = self.block(&mut tokens, file, depth, &mut statements);
        let closed = |closed| {
            if closed {
                Err("`}` closes nothing")
            } else {
                Ok(())
            }
        };
        if let Err(why) = ended.and_then(closed) {
            let last_line = file_text.text.trim_end().lines().count() as u32;
            self.log.add(
                Position {
                    file,
                    line: tokens.line.min(last_line),
                },
                code::BAD_CONF.fault(why),
            );
        }
        self.open.pop();
        statements
    }

    /// Reads up to a `}` or the end of the file, and says whether it was a `}`.
    fn block(
        &mut self,
        tokens: &mut Tokens<'_>,
        file: u32,
        depth: usize,
        statements: &mut Vec<Statement>,
    ) -> Result<bool, &'static str> {
        const NO_END: &str = "a `;` is missing before this";
        let mut current: Option<Statement> = None;
        let mut had_block = false;
        loop {
            let token = tokens.next();
            let begun = || Statement {
                position: Position {
                    file,
                    line: tokens.line,
                },
                ..Statement::default()
            };
            // Other statements may go on after their block, as in `allow { … } keys { … }`.
            let is_over = had_block
                && current.as_ref().is_some_and(|statement| {
                    ["zone", "view", "options"].contains(&&*statement.keyword)
                });
            match (token, &mut current) {
                (Some(Token::Unclosed), _) => return Err("a quote or comment is not closed"),
                (None | Some(Token::Close), None) => return Ok(token.is_some()),
                (None, Some(_)) => return Err("the file ends without its last `;`"),
                (Some(Token::Close), Some(_)) => return Err(NO_END),
                (Some(Token::End), _) => {
                    had_block = false;
                    statements.extend(
                        current
                            .take()
                            .into_iter()
                            .flat_map(|done| self.finish(done, depth)),
                    );
                }
                _ if is_over || had_block && depth == 0 => return Err(NO_END),
                (Some(Token::Word(word)), None) => {
                    current = Some(Statement {
                        keyword: word.to_ascii_lowercase(),
                        ..begun()
                    });
                }
                (Some(Token::Word(word)), Some(statement)) => statement.arguments.push(word.into()),
                (Some(Token::Open), _) if depth >= MAX_NESTING => {
                    return Err("braces are nested too deep");
                }
                (Some(Token::Open), _) => {
                    had_block = true;
                    let block = &mut current.get_or_insert_with(begun).block;
                    if !self.block(tokens, file, depth + 1, block)? {
                        return Err("a `{` is not closed");
                    }
                }
            }
        }
    }

    /// What a statement stands for: itself, or the statements that it includes.
    fn finish(&mut self, statement: Statement, depth: usize) -> Vec<Statement> {
        match (statement.keyword.as_str(), statement.arguments.as_slice()) {
            ("include", [written]) => self
                .include(written, statement.position, depth)
                .unwrap_or_else(|fault| {
                    self.log.add(statement.position, fault);
                    Vec::new()
                }),
            ("include" | "in-view", [] | [_, _, ..]) => {
                let message = format!("`{}` takes one name, and then `;`", statement.keyword);
                self.log
                    .add(statement.position, code::BAD_CONF.fault(message));
                Vec::new()
            }
            // BIND changes its directory as it reads this, so later includes start from there.
            ("directory", [written]) if depth == 1 && self.tree.directory.is_none() => {
                self.tree.directory = Some(written.replace('\\', "/").into());
                vec![statement]
            }
            _ => vec![statement],
        }
    }

    fn include(
        &mut self,
        written: &str,
        position: Position,
        depth: usize,
    ) -> Result<Vec<Statement>, Fault> {
        // Secrets are not ours to read.
        if written.ends_with(".key") || written.ends_with(".keys") {
            return Ok(Vec::new());
        }
        if !self.follow_includes {
            return Err(code::INCLUDE_FAILED.fault("`include` is switched off for this input"));
        }
        if self.read.len() > limits::INCLUDES || self.open.len() > limits::INCLUDE_DEPTH {
            return Err(code::TOO_LARGE.fault(limits::of_includes()));
        }
        let including = self.files.folders(&self.open);
        let found = match self
            .tree
            .find_by(written, &including, &|path| !matching(path).is_empty())
        {
            Err(_) if is_stock(written) => return Ok(Vec::new()),
            found => found?,
        };
        self.log.extend(position, found.remark);
        let mut statements = Vec::new();
        for path in matching(&found.path) {
            let file = self.files.open(&path, self.log);
            if self.open.contains(&file) {
                return Err(code::INCLUDE_LOOP.fault(format!(
                    "{written} is already being read, so this would never end"
                )));
            }
            statements.extend(self.file(file, depth));
        }
        Ok(statements)
    }
}

/// Files that come with BIND's packages, hold no zone of an operator, and are seldom copied along.
fn is_stock(written: &str) -> bool {
    const ENDS: [&str; 5] = [
        "/named.conf.default-zones",
        "/named.conf.root-hints",
        "/zones.rfc1918",
        "/named.rfc1912.zones",
        "/back-ends/bind.config",
    ];
    ENDS.iter().any(|end| written.ends_with(end))
}

/// The files that a path names. Its last part may have one `*`.
fn matching(path: &Path) -> Vec<PathBuf> {
    let name = |path: &Path| {
        path.file_name()
            .unwrap_or_default()
            .to_string_lossy()
            .into_owned()
    };
    let mut paths = match name(path).split_once('*').zip(path.parent()) {
        Some(((start, end), parent)) => {
            let mut entries = folder::entries(parent).unwrap_or_default();
            entries.retain(|entry| {
                name(entry)
                    .strip_prefix(start)
                    .is_some_and(|rest| rest.ends_with(end))
            });
            entries
        }
        None => vec![path.to_owned()],
    };
    paths.retain(|path| path.is_file());
    paths
}
