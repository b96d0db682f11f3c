//! Explanations, as a tree of sentences.

use std::fmt;

use serde::Serialize;

/// One step of a selection and the steps below it. `Display` draws the tree.
///
/// The wording is for people and may change between releases.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
pub struct Explanation {
    /// What happened, for people.
    text: String,
    /// The steps below it.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    steps: Vec<Explanation>,
}

impl Explanation {
    pub(crate) fn new(text: impl Into<String>, steps: Vec<Self>) -> Self {
        Self {
            text: text.into(),
            steps,
        }
    }

    pub(crate) fn line(text: impl Into<String>) -> Self {
        Self::new(text, Vec::new())
    }

    /// What happened at this step.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The steps below it.
    pub fn steps(&self) -> &[Self] {
        &self.steps
    }

    fn draw_steps(&self, indent: &str, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (i, step) in self.steps.iter().enumerate() {
            let (fork, below) = if i + 1 == self.steps.len() {
                ("└─ ", "   ")
            } else {
                ("├─ ", "│  ")
            };
            write!(f, "\n{indent}{fork}{}", step.text)?;
            step.draw_steps(&format!("{indent}{below}"), f)?;
        }
        Ok(())
    }
}

impl fmt::Display for Explanation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)?;
        self.draw_steps("", f)
    }
}

/// The steps of one level. When nobody asked for an explanation, no text is made.
pub(crate) struct Notes(Option<Vec<Explanation>>);

impl Notes {
    pub(crate) fn new(wanted: bool) -> Self {
        Self(wanted.then(Vec::new))
    }

    /// An empty level, to be passed to [`Notes::group`].
    pub(crate) fn below(&self) -> Self {
        Self::new(self.0.is_some())
    }

    pub(crate) fn say(&mut self, text: impl FnOnce() -> String) {
        self.group(text, Self(None));
    }

    pub(crate) fn group(&mut self, text: impl FnOnce() -> String, below: Self) {
        if let Some(steps) = &mut self.0 {
            steps.push(Explanation::new(text(), below.0.unwrap_or_default()));
        }
    }

    pub(crate) fn finish(self, title: impl FnOnce() -> String) -> Option<Explanation> {
        self.0.map(|steps| Explanation::new(title(), steps))
    }
}

/// Items for a sentence: at most eight, then a count of the rest.
pub(crate) fn listed(items: impl IntoIterator<Item = impl ToString>) -> String {
    let mut items = items.into_iter();
    let shown: Vec<_> = items
        .by_ref()
        .take(8)
        .map(|item| item.to_string())
        .collect();
    match items.count() {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}
