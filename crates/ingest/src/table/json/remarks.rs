//! What a reply says of itself: its errors and warnings, and whether more of it was to follow.

use super::raw::{Entry, Json};
use crate::context::{Context, quote, tidy};
use crate::table::names::{names_only_time, words};

/// The most that are passed on, and the most characters of each.
const MOST_REMARKS: usize = 5;
const REMARK_CHARS: usize = 200;

/// Keys whose text is a complaint, and the keys of that text where it is an object.
const COMPLAINTS: [&str; 6] = ["error", "errors", "warning", "warnings", "messages", "notices"];
const TEXTS: [&str; 5] = ["message", "text", "value", "reason", "detail"];

/// How a text starts that is advice on the query, and takes nothing from the answer.
const ADVICE: &str = "PromQL ";

/// CloudWatch's key for the state of a series, and the states of one that it could not give.
const STATE: &str = "StatusCode";
const FAILED: [&str; 2] = ["InternalError", "Forbidden"];

/// Words of the keys that describe a page, or the making of it, and not the series in it.
const BOOKKEEPING: &str = "token cursor next page offset partial status message messages error errors warning warnings \
    infos notices stats metadata meta links request took statement more count total start end from to length";

#[derive(Default)]
pub(super) struct Remarks {
    /// Each with whether data may be missing for it.
    pub(super) said: Vec<(String, bool)>,
    /// The key by which the latest page says that another follows.
    pub(super) more: Option<String>,
}

impl Remarks {
    /// Notes an entry, and says whether it was a complaint.
    pub(super) fn note(&mut self, (key, value): &Entry) -> bool {
        let is = |names: &[&str]| names.iter().any(|name| name.eq_ignore_ascii_case(key));
        if is(&["nextToken", "next_token", "nextPageToken", "next_page_token", "next_cursor"]) && value.is_string()
            || is(&["partial", "has_more", "hasMore"]) && value.0 == "true"
        {
            self.more = Some(key.to_string()).filter(|_| !value.text().is_empty()).or(self.more.take());
        } else if key == STATE && !FAILED.contains(&&*value.text()) {
            // Pages that were merged keep their states, so the last one tells.
            let own = (value.text() == "PartialData").then(|| STATE.to_owned());
            self.more = self.more.take().filter(|key| key != STATE).or(own);
        } else if is(&["isPartial"]) && value.0 == "true" || key == STATE {
            self.add(&format!("{key} is {}", value.text()), true);
        } else if is(&COMPLAINTS) {
            let all = value.items().filter(|_| value.is_list()).chain((!value.is_list()).then_some(*value));
            let Some(texts) = all.take(MOST_REMARKS).map(complaint).collect::<Option<Vec<_>>>() else { return false };
            texts.iter().for_each(|(text, is_loss)| self.add(text, *is_loss));
            return true;
        }
        false
    }

    /// Starts on a page. One that has only a message is an error in place of the page that was to follow.
    pub(super) fn turn_to(&mut self, page: &[Entry]) {
        let message = page.iter().find(|(key, value)| key.eq_ignore_ascii_case("message") && value.is_string());
        match message.filter(|_| self.more.is_some() && !page.iter().any(|(_, value)| value.is_nested())) {
            Some((_, message)) => self.add(&message.text(), true),
            None => self.more = None,
        }
    }

    fn add(&mut self, text: &str, is_loss: bool) {
        let remark = (tidy(text, REMARK_CHARS), is_loss);
        if self.said.len() < MOST_REMARKS && !remark.0.is_empty() && !self.said.contains(&remark) {
            self.said.push(remark);
        }
    }

    pub(super) fn tell(&self, context: &mut Context) {
        for (text, is_loss) in &self.said {
            let warning = format!("the reply says: `{text}`");
            if *is_loss { context.miss(warning) } else { context.warn(warning) }
        }
        if let Some(key) = &self.more {
            context.miss(format!("the reply's {} says that more was to follow; add its other pages", quote(key)));
        }
    }
}

/// Its text, and whether it is more than advice. A number is data, and so is an object with a time.
fn complaint(value: Json) -> Option<(String, bool)> {
    let is_text = |value: &Json| value.is_string() && value.number().is_none();
    let field = |name: &&str| value.entries().find(|(key, it)| key.eq_ignore_ascii_case(name) && is_text(it));
    let is_advice = ["level", "severity"].iter().filter_map(field).any(|(_, level)| level.text() == "info");
    let inner = || TEXTS.iter().find_map(field).filter(|_| !value.entries().any(|(key, _)| names_only_time(&key)));
    let text = Some(value).filter(is_text).or_else(|| Some(inner()?.1))?.text();
    Some((text.to_string(), !is_advice && !text.starts_with(ADVICE)))
}

/// Of a key, or of the first in a path.
pub(super) fn is_bookkeeping(path: &str) -> bool {
    let words = words(path.split('.').next().unwrap_or_default());
    words.iter().any(|word| BOOKKEEPING.split_whitespace().any(|known| known == word))
}
