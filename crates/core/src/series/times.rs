//! Timestamps and attributes as text, which is how callers get them back.

/// One label for each row, kept in a single buffer since there may be millions.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Times {
    text: String,
    ends: Vec<usize>,
}

impl Times {
    /// Adds the next row's label.
    pub fn push(&mut self, label: &str) {
        self.text.push_str(label);
        self.ends.push(self.text.len());
    }

    /// The number of labels.
    pub fn len(&self) -> usize {
        self.ends.len()
    }

    /// Whether there are no labels.
    pub fn is_empty(&self) -> bool {
        self.ends.is_empty()
    }

    /// The label of one row.
    pub fn get(&self, row: usize) -> Option<&str> {
        let end = *self.ends.get(row)?;
        let start = row.checked_sub(1).map_or(0, |previous| self.ends[previous]);
        Some(&self.text[start..end])
    }

    /// The labels in row order.
    pub fn iter(&self) -> impl Iterator<Item = &str> {
        (0..self.len()).filter_map(|row| self.get(row))
    }
}

impl<S: AsRef<str>> FromIterator<S> for Times {
    fn from_iter<I: IntoIterator<Item = S>>(labels: I) -> Self {
        let mut times = Self::default();
        labels.into_iter().for_each(|label| times.push(label.as_ref()));
        times
    }
}
