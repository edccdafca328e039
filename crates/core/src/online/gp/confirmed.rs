//! Das's alarms on a stream, confirmed as a job's are: the latest rows are embedded and merged from the bottom up, soon
//! after each alarm and then at longer intervals. A change is announced at the first look that is confident of it.

use serde::{Deserialize, Serialize};

use super::Watch;
use super::manifold::standardised;
use crate::detect::confidence::Model;
use crate::detect::gp::{self, Confirmation};
use crate::online::method::{Alarm, Description};
use crate::online::recent::Recent;
use crate::{Control, Result};

/// The rows that a look takes in, unless Das's rule needs more. A change is announced within half of them, or never.
const MEMORY: usize = 1024;
/// The first look comes this many rows after an alarm, and its lags. Each later one waits `BACKOFF` times the alarm's age.
const FIRST_LOOK: usize = 12;
const BACKOFF: usize = 3;
/// Looks are at most the memory over this apart.
const LOOKS: usize = 8;
/// Each look is another chance of a false change, so more is asked of it than of a job.
const LEAST_CONFIDENCE: f64 = 0.5;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(in crate::online) struct Confirmed {
    rule: Watch,
    /// The rows that the rule keeps, which are fewer than a look's.
    latest: Recent,
    alarms: Vec<gp::Alarm>,
    next_look: usize,
}

impl Confirmed {
    pub fn new(rule: Watch) -> Self {
        Self { next_look: rule.warm_up, rule, latest: Recent::default(), alarms: Vec::new() }
    }

    pub fn memory(&self) -> usize {
        self.rule.memory().max(MEMORY)
    }

    /// Takes the last of the `recent` rows, in a segment that began at row `segment`.
    pub fn push(&mut self, recent: &Recent, segment: usize, changes: &mut Vec<Alarm>, control: &Control) -> Result<()> {
        let (end, mut raised) = (recent.held().end, Vec::new());
        self.latest.push(&recent.rows(end - 1..end).row(0).to_vec(), self.rule.memory());
        self.rule.push(&self.latest, &mut raised, control)?;
        self.note(&raised);
        if end < self.next_look { Ok(()) } else { self.look(recent, segment, false, changes, control) }
    }

    pub fn finish(
        &mut self,
        recent: &Recent,
        segment: usize,
        changes: &mut Vec<Alarm>,
        control: &Control,
    ) -> Result<()> {
        let mut raised = Vec::new();
        self.rule.finish(&self.latest, &mut raised, control)?;
        self.note(&raised);
        self.look(recent, segment, true, changes, control)
    }

    fn note(&mut self, raised: &[Alarm]) {
        for alarm in raised {
            let threshold = self.rule.config.threshold(self.rule.embedding.all().ncols());
            self.alarms.push(gp::Alarm { index: alarm.start, excess: alarm.score / threshold });
            self.next_look = self.next_look.min(alarm.start + self.rule.config.lags + FIRST_LOOK);
        }
    }

    fn look(
        &mut self,
        recent: &Recent,
        segment: usize,
        is_last: bool,
        changes: &mut Vec<Alarm>,
        control: &Control,
    ) -> Result<()> {
        let (Watch { config, reduce, window, .. }, memory, end) = (&self.rule, self.memory(), recent.held().end);
        let start = segment.max(end.saturating_sub(memory));
        self.alarms.retain(|alarm| alarm.index > start);
        let age = end - self.alarms.last().map_or(start, |alarm| alarm.index);
        self.next_look = end + (BACKOFF * age).min(memory / LOOKS);
        if end - start < *window {
            return Ok(());
        }
        let points = standardised(recent.rows(start..end), self.rule.standardise).0;
        let embedding = reduce.embed(points.view(), control)?.values;
        let alarms = Vec::from_iter(self.alarms.iter().map(|it| gp::Alarm { index: it.index - start, ..*it }));
        let confirmation = Confirmation { lags: config.lags, window: 2 * *window, gaps: &[], model: &Model::default() };
        for cut in confirmation.run(embedding.view(), &alarms, control)? {
            let (start, confidence, score) = (start + cut.index, cut.confidence, cut.score);
            if confidence < LEAST_CONFIDENCE || end - start > (memory / 2).max(self.rule.warm_up) {
                continue;
            }
            // A cut needs some rows after it, so one that has few may stand in for a change that is later still.
            let placed_at = start + config.lags + FIRST_LOOK;
            if end < placed_at && !is_last {
                self.next_look = self.next_look.min(placed_at);
            } else {
                changes.push(Alarm { start, confidence, score, regime: None, description: Description::Nothing });
            }
        }
        Ok(())
    }
}
