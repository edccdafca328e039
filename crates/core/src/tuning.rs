//! The thresholds of `auto` that were set by hand, in the order of its stages. The weights of its confidence are fitted
//! with these in place, so run `make accuracy ARGS=fit` after changing one.
//!
//! Limits on work and memory, facts of the calendar, and the tables of a method stay beside their code.

/// Whether seasons and noise add or multiply.
pub mod scale {
    /// The nats a row by which seasons that add must fit better than seasons that multiply. A metric's changes mostly
    /// multiply, even where its noise does not.
    pub const LEAN: f64 = 0.25;
    /// A column in which zeros were every other value would be offset by half this share of its usual value.
    pub const OFFSET: f64 = 0.25;
    /// The nats a row by which a column that never falls must be likelier as logarithms.
    pub const TOTAL_LEAN: f64 = 0.2;
}

/// Held values and resets.
pub mod readings {
    /// A pattern must come this often to be a habit of the column, and not a few changes.
    pub const HABIT: usize = 8;
    /// A sawtooth has at least this many drops...
    pub const FEWEST_RESETS: usize = 3;
    /// ...each this many times the usual step.
    pub const RESET_STEPS: f64 = 6.0;
}

/// A cycle that a whole table shares.
pub mod cycle {
    /// A series must hold this many periods for them to be noticed.
    pub const FEWEST_CYCLES: usize = 3;
    /// At a period, the difference is at most this share of its average.
    pub const DEPTH: f64 = 0.6;
}

/// Which periods are seasons, and how they are fitted.
pub mod season {
    /// A pattern that comes round this often is a season whatever its shape. Fewer abrupt returns are regimes that take turns.
    pub const MANY_CYCLES: f64 = 6.0;
    /// The `Profile::sharpness` past which a pattern is abrupt.
    pub const ABRUPT: f64 = 0.04;
    /// The ripples that a fitted pattern has at an abrupt edge are shorter than one part in so many of its period, and it
    /// has none unless such a part holds so many rows. Over that lag, a true one leaves at most this share of the roughness.
    pub const RIPPLES: (f64, usize) = (32.0, 8);
    pub const SMOOTHED: f64 = 0.9;
    /// The share of what a season leaves that a period of no whole number of steps must explain.
    pub const FRACTION_GAIN: f64 = 0.05;
    /// The share of its range to which a season can be fitted.
    pub const EXACT: f64 = 0.001;
    /// What a season leaves is noise if its steps correlate less than this with those a cycle later.
    pub const ECHO: f64 = 0.15;
    /// A peak needs this many cycles.
    pub const FEWEST_CYCLES: f64 = 2.6;
    /// The frequencies, at least, over which the background is taken.
    pub const BAND: usize = 12;
    /// The highest harmonic that the strongest peak may be. A short spike has many that are equally strong.
    pub const HIGHEST_HARMONIC: usize = 64;
    /// So many of the most extreme values are pulled in, since one is enough to bury every peak.
    pub const EXTREMES: usize = 2;
    /// A harmonic is kept if it has this many times the power that noise would give it.
    pub const HARMONIC_POWER: f64 = 3.0;
    /// The passes for a season that comes round many times, and for one that a step could still be taken for.
    pub const PASSES: [usize; 2] = [2, 5];
    /// The level is taken over whole periods, and at least so many rows.
    pub const LEAST_WINDOW: f64 = 15.0;
    /// The parts of a period whose noise is measured apart...
    pub const PARTS: f64 = 24.0;
    /// ...and how many times the usual one must have to be called noisy.
    pub const NOISY: f64 = 1.5;
    /// A value counts as at most this many median distances from the middle of its phase.
    pub const LIMIT: f64 = 3.0;
    /// The rows of a window are taken in about so many cells.
    pub const CELLS: f64 = 13.0;
}

/// Month ends, holidays and summer time.
pub mod dates {
    /// A date must have come round so often...
    pub const FEWEST: usize = 3;
    /// ...and three times in four have stood out by this many times what a median day does.
    pub const STANDS_OUT: f64 = 4.0;
    /// A day with fewer hours than this has no shape, and fewer days than this have no pattern.
    pub const FEWEST_HOURS: usize = 20;
    pub const FEWEST_DAYS: usize = 4;
    /// The share of the shapes' variance that a daily pattern explains, beyond what chance would.
    pub const PATTERN: f64 = 0.1;
    /// The nats by which a zone's clock must fit better. Between two clocks, noise alone has a deviation of about 3.
    pub const EVIDENCE: f64 = 10.0;
    /// The days on each side of a clock change that must bear it out.
    pub const NEAR_DAYS: usize = 7;
}

/// The search, and what it asks of a change.
pub mod search {
    /// A change must bring ln(rows) nats, for all the places that it could have been, and this many more.
    const MARGIN: f64 = 4.0;

    /// The evidence that a change or a season must bring at the default sensitivity: the log odds against one, a priori.
    pub fn default_threshold(rows: usize) -> f64 {
        MARGIN + (rows as f64).ln()
    }

    /// The factor by which the least and the greatest `sensitivity` move the threshold.
    pub const SENSITIVITY_RANGE: f64 = 4.0;
    /// The log odds that a fitted confidence must have at the least sensitivity, and less which at the greatest.
    pub const ODDS_RANGE: f64 = 5.0;
    /// Slow dynamics are also looked at in means of several rows: this many to two cycles.
    pub const SWING_MEANS: usize = 16;
    /// A cut that the search has kept is shown, as doubtful, if its log odds fall short by no more than this.
    pub const DOUBTFUL: f64 = 3.0;
    /// So few columns are their own embedding.
    pub const FEW_COLUMNS: usize = 4;
    /// How far past the threshold an abrupt change is beyond doubt, as a multiple of the threshold.
    pub const BEYOND_DOUBT: f64 = 1.5;
    /// Two neighbours can chase each other for ever, so each may move only so often.
    pub const MOST_MOVES: usize = 4;
}

/// The sequences whose means are followed.
pub mod channel {
    /// Rounding to steps of q has a variance of q² / 12. Only about a quarter of that is insisted on.
    pub const ROUNDING: f64 = 50.0;
    /// Sizes of noise are counted in the lower quartile of its steps. The ninth decile of a Gaussian's is 5; past this it has
    /// outliers or modes.
    pub const HEAVY_TAILS: f64 = 10.0;
    /// The readings over which an envelope is taken, and how far above it the main mode reaches.
    pub const ENVELOPE: usize = 9;
    pub const MODE_HEIGHT: f64 = 8.0;
    /// Runs this many times as long as chance would make them are bursts.
    pub const BURSTY: f64 = 1.7;
    /// The share of its range by which the strength of a season varies from cycle to cycle anyway.
    pub const CYCLE_VARIETY: f64 = 0.1;
    /// Columns whose moves correlate this much follow one cause.
    pub const PEERS: f64 = 0.7;
    /// The rows over which those moves are taken: enough for a shared load to show through the noise of each sensor.
    pub const MOVE_ROWS: usize = 32;
    /// The pairs of columns whose correlation is followed, and the blocks of rows by which they are picked.
    pub const PAIRS: usize = 4;
    pub const BLOCKS: usize = 16;
}

/// What a series has shown before.
pub mod history {
    /// What is usual is measured over this many contrasts at a time, so that it is local...
    pub const CONTRASTS: usize = 64;
    /// ...and at no scale that has fewer than this many.
    pub const FEWEST_CONTRASTS: usize = 7;
    /// Contrasts have passed their peak when they have shrunk to this share of it.
    pub const SHRUNK: f64 = 0.85;
    /// The share of many cycles that are taken to hold no change. Of few, two or three more may.
    pub const ORDINARY_CYCLES: f64 = 0.7;
    /// A contrast that a series has shown this often is a habit.
    pub const SEVERAL: usize = 4;
    /// A stretch is set against one this many times as long beside it.
    pub const REFERENCE: usize = 2;
    /// A width has a history if the channel holds this many such stretches.
    pub const STRETCHES: usize = 7;
    /// The scale, of 32 readings, at which a walk shows itself.
    pub const WANDERING: usize = 8;
    /// The readings on each side, at least, that are near a cut.
    pub const NEAR: usize = 24;
    /// A change is measured at a width that shows this share of it.
    pub const WHOLE: f64 = 0.8;
    /// A contrast counts as at least this share of another, since a far greater change is no reason to doubt it.
    pub const DWARFED: f64 = 0.5;
    /// The model sees the logarithm of a ratio, and no further than this either way.
    pub const FARTHEST: f64 = 7.0;
}

/// The test of a step or a slope, and the turns that a person would mark.
pub mod level {
    /// The shortest span of the first pass.
    pub const FINEST_SPAN: usize = 6;
    /// The channels that are tested at a cut: those that screen best.
    pub const TESTED_CHANNELS: usize = 3;
    /// Screening lets through what falls short of the threshold by this many nats.
    pub const SCREENING_CREDIT: f64 = 2.0;
    /// The log odds of a change that is beyond doubt.
    pub const SURE: f64 = 2.0;
    /// Nothing is spent on a cut, or a scale, that cannot bring this many nats.
    pub const HOPEFUL: f64 = 4.0;
    /// The most values on either side of a cut.
    pub const SIDE: usize = 32;
    /// A step is plain if it lasts so many readings and its test brings so many nats, and white noise would give twice that.
    pub const PLAIN_READINGS: f64 = 14.0;
    pub const PLAIN_NATS: f64 = 7.0;
    /// The search keeps one whose log odds fall short by no more than this.
    pub const PLAIN_CREDIT: f64 = 2.0;
    /// A ramp needs this many values on either side.
    pub const RAMP_SIDE: usize = 5;
    /// A turn earns at most a nat for each such share that it explains of a plot's variation about one straight line.
    pub const SHARE_PER_NAT: f64 = 0.01;
    /// A plot is seen in so many parts. Whatever is faster than those is its noise.
    pub const PARTS: usize = 32;
    /// That noise is this share of the plot's roughness, or so many times what the parts vary by beyond so much roughness.
    pub const NOISE: (f64, f64, f64) = (0.75, 2.0, 1.5);
}

/// The test of a spread or a rhythm.
pub mod dynamics {
    /// A cut is set beside the rest of the series out to this many times its shorter side.
    pub const HISTORY: usize = 32;
    /// Noise is measured so as to err on the high side, by about this factor on white noise. Intervals take it out again.
    pub const CAUTION: f64 = 1.5;
    /// The penalty of the second variance, in nats, on top of the threshold that pays for the second mean.
    pub const VARIANCE_PENALTY: f64 = 2.0;
    /// A row whose likelihood on the grid is this many nats under the best is not where the change is.
    pub const IMPLAUSIBLE: f64 = 8.0;
    /// The windows in which a series shows how much evidence it brings anyway, and the rows of each.
    pub const WINDOWS: usize = 32;
    pub const WINDOW_ROWS: usize = 48;
    /// The median gain of the best split of a window stays under this when the model is right.
    pub const PLAIN_GAIN: f64 = 3.0;
    /// A running median reaches this many rows each way. Taking it off keeps crowded steps from passing for overdispersion.
    pub const MEDIAN_REACH: usize = 7;
    /// A side's variance is pulled toward the whole span's as if by this many rows, so that a few equal values prove nothing.
    pub const PRIOR_ROWS: f64 = 2.0;
    /// A column says nothing of a cut when more than this share of either side was filled in.
    pub const MOST_FILLED_SHARE: f64 = 0.1;
    /// The blocks in a span: enough to estimate a variance and a correlation, and no more, so that they are long.
    pub const BLOCKS: f64 = 32.0;
    /// Rows that correlate more than this are a cycle or a drift, which the blocks judge better.
    pub const ROW_CORRELATION: f64 = 0.7;
    /// The means of the two sides.
    pub const FITTED: f64 = 2.0;
}

/// The test of a shape, and the corners of a path.
pub mod shape {
    /// A width votes on a span that holds this many of its subsequences end to end.
    pub const LEAST_SUBSEQUENCES: usize = 8;
    /// The leading components that are compared. Later ones add cost and noise.
    pub const MOST_CHANNELS: usize = 4;
    /// Noise added to break ties, which would otherwise go to the earliest row and make every exact cycle look like a change.
    pub const JITTER: f32 = 1e-3;
    /// The autocorrelations of white noise stay within this many standard errors.
    pub const WHITE_DEVIATIONS: f64 = 3.5;
    /// Evidence is this many nats for a squared score of one, so the default threshold is passed at a score of about 1.6.
    pub const NATS_PER_SQUARED_SCORE: f64 = 4.7;
    /// A score from one in n of the queries errs by about √n times this.
    pub const SCORE_NOISE: f64 = 0.2;
    /// The first look leaves the threshold so many such errors above nothing. No closer look is taken at a score that is
    /// so many below it, or under this share of it.
    pub const FIRST_MARGIN: f64 = 4.0;
    pub const LAST_MARGIN: f64 = 1.5;
    pub const HOPEFUL: f64 = 0.63;
    /// Below this informedness (hit rate less false alarm rate) a difference is too slight to matter, however long the span.
    pub const SLIGHT: f64 = 0.15;
    /// The share of the missing crossings that the cut itself must account for, when drift accounts for the rest.
    pub const LEAST_SHARPNESS: f64 = 0.3;
    /// The correlation that values must lose within half a window.
    pub const DECORRELATION: f64 = 0.3;
    /// A subsequence cannot choose those that overlap it, which takes this many widths of candidates from its own side.
    pub const EXCLUDED_WIDTHS: f64 = 2.5;
    /// A path is smooth if its usual bend is under this. A random walk's is 0.71, and noise's 0.87.
    pub const SMOOTH: f64 = 0.5;
    /// A move is taken over at most this share of the frames.
    pub const LONGEST_MOVE: usize = 24;
}

/// What is said of a change.
pub mod description {
    /// A column is named if it has this share of the evidence of the one that moved most...
    pub const SHARE_OF_STRONGEST: f64 = 0.1;
    /// ...and this many nats, beyond the ln(columns) that the luckiest of many unchanged ones would show.
    pub const LEAST_EVIDENCE: f64 = 2.0;
    /// A line fits fewer rows than this whatever they do.
    pub const TREND_ROWS: f64 = 16.0;
    /// Below this kurtosis, twice the Gaussian one, a segment has no outlier worth the cost of looking for.
    pub const OUTLIER_KURTOSIS: f64 = 6.0;
    /// Noise this persistent strays from a line, so that the level at an end is the median of at least a few rows near it...
    pub const STRAYING: f64 = 0.3;
    pub const NEAR: usize = 5;
    /// ...and noise this persistent wanders.
    pub const WANDERING: f64 = 0.85;
    /// A series is back to how it was when less than this share of a change is left.
    pub const LEFT_OVER: f64 = 0.25;
    /// A figure that is under this share of the next is too near zero for a percentage.
    pub const NOTHING: f64 = 0.01;
    /// Fewer rows than this, or than one season, could be a blip.
    pub const BLIP_ROWS: usize = 10;
    /// The largest difference within a regime, in nats a row and column: that of two means 1.5 deviations apart.
    pub const LARGEST_DIFFERENCE: f64 = 0.22;
    /// The largest difference within a regime, as a share of the smaller change that bounds either segment.
    pub const SHARE_OF_CHANGE: f64 = 0.5;
    /// A pixel has changed if its neighbourhood moved by at least this share of the largest move.
    pub const SHARE_OF_LARGEST: f64 = 0.4;
    /// The share of the changed pixels that may lie beyond each side, so that a stray one does not stretch the box.
    pub const STRAYS: f64 = 0.01;
}

/// The interval of a change's size.
pub mod precision {
    /// Trials are made in the change's own two segments and, until there is a row for each, in up to this many more on
    /// each side.
    pub const SEGMENTS: usize = 4;
    pub const MOST_TRIALS: usize = 128;
    /// The longest of those segments holds this many of a trial's stretches.
    pub const WINDOWS: usize = 6;
    /// A second set of trials is this many times shorter.
    pub const SHORTER: usize = 4;
    /// A side of more rows gains at most this share of what it would in white noise, since real noise has a long memory.
    pub const MOST_GAINED: f64 = 0.7;
    /// A slope or a spread needs this many rows.
    pub const LEAST_ROWS: usize = 3;
    /// A residual counts as at most this many deviations, since the models leave outliers out.
    pub const FARTHEST: f64 = 4.0;
}

/// Setting some runs against their history.
pub mod comparison {
    /// The least history, and the least of it on the machine of the runs to judge.
    pub const FEWEST_RUNS: usize = 6;
    pub const FEWEST_RUNS_OF_MACHINE: usize = 3;
    /// So few runs have no mean worth the name, and no change among them.
    pub const FEW_RUNS: usize = 3;
    /// A median is of an even sample of at most this many runs.
    pub const MOST_IN_MEDIAN: usize = 1024;
    /// Zero has the logarithm of this share of the mean.
    pub const ZERO: f64 = 0.1;

    /// A window has at least this many runs, and at most this many times those that are judged.
    pub const SHORTEST_WINDOW: usize = 3;
    pub const LONGEST_WINDOW: usize = 16;
    /// Up to this many predictors are averaged, if their margins are within this factor of the least.
    pub const PREDICTORS: usize = 6;
    pub const NEARLY_BEST: f64 = 3.0;
    /// A slope must be better by this factor: for medians, since builds move in steps, and for means.
    pub const SLOPE_HANDICAP: (f64, f64) = (4.0, 1.1);

    /// Trials are shortened until the history holds this many end to end.
    pub const FEWEST_TRIALS: usize = 3;
    /// The margin then grows with a power of their length that is within these.
    pub const GROWTH: (f64, f64) = (0.25, 1.0);
    /// They are made in the last so many runs, or so many times their length.
    pub const RECENT: (usize, usize) = (200, 40);
    pub const MOST_TRIALS: usize = 400;
    /// An error of this many times the median, across a known change, is that change's: for medians, and for means.
    pub const OUTSIZED: (f64, f64) = (5.0, 10.0);
    /// More samples in a run narrow the margin by at most this factor.
    pub const MOST_GAIN: f64 = 2.0;
    /// A build inherits its change from the last run of the history if that is within so many margins of it, and within
    /// this share of the change.
    pub const INHERITED: (f64, f64) = (2.0, 0.25);
    /// A difference under this share of the level is rounding.
    pub const ROUNDING: f64 = 1e-9;

    /// Errors have Student's tails, with at most so many degrees of freedom: for medians, and for means.
    pub const TAILS: (f64, f64) = (30.0, 6.0);
    /// A series is as prone to flukes as its largest error is past so many margins, up to so many more. For each of
    /// those, one run's squared margin gains the margin times this share.
    pub const PRONE: (f64, f64) = (1.5, 4.0);
    pub const FLUKE: f64 = 0.045;
    /// So many trials may be as far out as a difference, and it still be sure.
    pub const FLUKES: f64 = 3.0;
    /// A difference that chance brings this often has a confidence of one half: for medians, and for means. Most builds
    /// change nothing, but whoever names a date in a metric has a reason.
    pub const EVEN_ODDS: (f64, f64) = (0.01, 0.02);

    /// Controls are fitted on blocks, of which the runs to judge would make so many.
    pub const BLOCKS_IN_HORIZON: usize = 4;
    /// The history gives at least so many for each control, and at most so many in all.
    pub const BLOCKS: (usize, usize) = (16, 400);
    /// A step counts for less once it is missed by this many times the median.
    pub const HUBER: f64 = 2.0;
    /// A control has changed by itself if it moves by so many of its own margins, and so many times as far as the others.
    pub const STRAY: (f64, f64) = (4.0, 4.0);
    /// Each control's squares are taken as larger by this share.
    pub const RIDGE: f64 = 0.02;
}
