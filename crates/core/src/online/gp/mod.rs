//! `gp` on a stream: Das's scan, on an embedding that is learnt from the latest rows and refreshed as they move on.
//!
//! Two embeddings have unrelated axes, so no model outlives its own. A refresh embeds the latest rows again, refits on
//! the window before the doubtful ones, and scores those again. So it cannot cause an alarm itself. An embedding cannot
//! show a leap away from it, so a row that is far from all the latest is an outlier whatever its components are.

mod confirmed;
mod manifold;

use serde::{Deserialize, Serialize};

pub(super) use self::confirmed::Confirmed;
use self::manifold::Manifold;
use super::method::{Alarm, Description, wait};
use super::recent::Recent;
use crate::detect::gp::{Config, SequentialTest, confirms};
use crate::spec::{Settings, WindowMode};
use crate::{Control, Result, Spec, reduce};

/// A stream has no length to choose a window by. This is the choice for some 600 rows.
const WINDOW: usize = 50;
/// The windows in the default warm-up, and the fewest that are remembered.
const WINDOWS: usize = 4;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Watch {
    config: Config,
    reduce: reduce::Config,
    standardise: bool,
    window: usize,
    warm_up: usize,
    manifold: Option<Manifold>,
    /// How many rows there were when it was learnt, and those since that strayed from it.
    learnt_at: usize,
    strays: Vec<usize>,
    embedding: Recent,
    /// The recent rows that leapt, each with [`Manifold::leap`].
    leaps: Vec<(usize, f64)>,
    /// None while a window is filling.
    test: Option<SequentialTest>,
    /// The row to score next. With no test, it is where the next window ends.
    next: usize,
    /// Whether a sliding window is still passing over the outliers of a change.
    sliding: bool,
}

impl Watch {
    pub fn new(spec: &Spec) -> Result<(Self, Spec)> {
        let (config, reduce) = (Config::new(spec)?, reduce::Config::new(spec)?);
        let window = spec.window.unwrap_or(WINDOW.max(2 * config.lags));
        let warm_up = wait("warm_up", spec.warm_up.unwrap_or(WINDOWS * window), window)?;
        let used = Spec { warm_up: Some(warm_up), confirm: Some(confirms(spec)), ..Spec::default() }
            .or(config.settings(window));
        let (manifold, strays, embedding, leaps, test) = Default::default();
        let (standardise, next) = (spec.standardise.unwrap_or(true), window);
        let watch = Self {
            config,
            reduce,
            standardise,
            window,
            warm_up,
            manifold,
            learnt_at: 0,
            strays,
            embedding,
            leaps,
            test,
            next,
            sliding: false,
        };
        Ok((watch, used))
    }

    pub fn memory(&self) -> usize {
        self.warm_up.max(WINDOWS * self.window) + self.config.vote_span
    }

    pub fn push(&mut self, recent: &Recent, alarms: &mut Vec<Alarm>, control: &Control) -> Result<()> {
        let (held, memory) = (recent.held(), self.memory());
        let Some(manifold) = &mut self.manifold else {
            return if held.end < self.warm_up { Ok(()) } else { self.scan(recent, alarms, control) };
        };
        let (row, values) = (held.end - 1, recent.rows(held.end - 1..held.end));
        let place = manifold.place(values)?;
        self.embedding.push(&place.components.to_vec(), memory);
        self.strays.retain(|&stray| stray + 2 * self.window > row);
        self.leaps.retain(|&(leap, _)| leap >= held.start);
        if place.strays || place.is_new {
            self.strays.push(row);
        }
        if place.strays {
            let earlier = held.start..held.end.saturating_sub(self.config.vote_span).max(held.start + 1);
            self.leaps.push((row, manifold.leap(values, recent.rows(earlier))));
        }
        // Refreshes are at least a window apart, which bounds the cost of a series that never stops drifting.
        let has_left = self.strays.len() >= self.config.votes && held.end >= self.learnt_at + self.window;
        if self.test.is_some() && (place.is_new || has_left) {
            self.reconsider(self.strays[0]);
        }
        self.scan(recent, alarms, control)
    }

    pub fn finish(&mut self, recent: &Recent, alarms: &mut Vec<Alarm>, control: &Control) -> Result<()> {
        if self.manifold.is_none() { self.scan(recent, alarms, control) } else { Ok(()) }
    }

    /// Whether the latest rows were placed among others, which is less exact than embedding them.
    fn is_approximate(&self, recent: &Recent) -> bool {
        self.learnt_at < recent.held().end && self.manifold.as_ref().is_some_and(Manifold::is_curved)
    }

    /// Goes back to score `row` again with a new model, but not to before the present one's first.
    fn reconsider(&mut self, row: usize) {
        self.next = self.test.take().map_or(self.next, |test| row.max(test.first).min(self.next));
    }

    /// Scores every row that can be scored.
    fn scan(&mut self, recent: &Recent, alarms: &mut Vec<Alarm>, control: &Control) -> Result<()> {
        while self.next < recent.held().end {
            control.check()?;
            let row = self.next;
            let Some(test) = &mut self.test else {
                self.fit(recent, control)?;
                continue;
            };
            let leap = self.leaps.iter().find(|leap| leap.0 == row && leap.1 > 1.0).map_or(0.0, |leap| leap.1);
            let (is_outlier, cut) = test.score(self.embedding.all(), row - self.embedding.held().start, leap);
            self.next += 1;
            self.sliding &= is_outlier;
            match cut {
                _ if self.sliding => self.test = None,
                Some(cut) if !self.strays.is_empty() || self.is_approximate(recent) => {
                    self.strays.push(row);
                    self.reconsider(cut.index);
                }
                Some(cut) => {
                    alarms.push(Alarm {
                        start: cut.index,
                        confidence: cut.confidence,
                        score: cut.score,
                        regime: None,
                        description: Description::Nothing,
                    });
                    (self.test, self.sliding) = (None, self.config.mode == WindowMode::Sliding);
                    self.next = if self.sliding { self.next } else { self.next.max(cut.index + self.window) };
                }
                None => {}
            }
        }
        Ok(())
    }

    /// Fits the window before `next`, on an embedding that is up to date.
    fn fit(&mut self, recent: &Recent, control: &Control) -> Result<()> {
        let end = recent.held().end;
        if self.manifold.is_none() || !self.strays.is_empty() || end >= self.learnt_at + self.window {
            let (manifold, embedding) =
                Manifold::learn(recent.all(), &self.reduce, self.standardise, self.config.vote_span, control)?;
            (self.manifold, self.learnt_at) = (Some(manifold), end);
            (self.embedding, self.strays) = (Recent::ending_at(end, embedding.view()), Vec::new());
        }
        let window = self.next - self.window - self.embedding.held().start..self.next - self.embedding.held().start;
        self.test = Some(SequentialTest::fit(&self.config, self.embedding.all(), window, self.next, control)?);
        Ok(())
    }
}
