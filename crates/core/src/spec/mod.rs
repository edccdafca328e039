//! What to run: a method and its settings, all optional.

mod declare;
mod predict;
mod ratio;

pub use declare::{Kind, Setting, Settings};
#[doc(hidden)]
pub use declare::{SettingType, convert, lenient, nearest, unknown};
pub use predict::EventFunction;
pub use ratio::{Estimator, Objective};

pub use crate::time::CalendarEntry;

use crate::segmentation::Direction;
use crate::{Error, Result};
#[doc(hidden)]
pub use crate::{choice, settings};

settings! {
    /// A method and its settings. Every one is optional, and an empty spec is valid.
    pub struct Spec {
        /// The detector, or the predictor to train. Default: auto, a detector.
        method: Method,
        /// The columns to analyse, or to predict from, by name. Default: all.
        columns: Vec<String>,
        /// What to do about missing values. Default: interpolate; previous with a predictor.
        missing: Missing,
        /// Applied to each column first. Default: none.
        transform: Transform,
        /// The IANA zone, such as Europe/Berlin, whose clock the seasons follow, and in which times without an offset
        /// were written. Default: the file's own; else the times as they are written.
        time_zone: String,
        /// Known events, each with a `name`, a `start` and perhaps an `end`. The rows of one with an end, such as a
        /// holiday, are left out. A change names those that it falls with. Default: none.
        calendar: Vec<CalendarEntry>,
        /// The column whose repeats are samples of one run, or `none`. Default: a commit or a time that repeats.
        run: String,
        /// Whether to scale each column to zero mean and unit deviation. Default: true.
        standardise: bool,
        /// How many columns become a few components. Default: none for a few columns; else lle with gp, and pca
        /// with the other methods.
        reduce: Reduction,
        /// The dimension of the embedding. Default: 3 with gp; else chosen from the data.
        components: usize,
        /// The neighbours from which LLE rebuilds each row. Default: 16.
        neighbours: usize,
        /// Report only these kinds of change: level, trend, variance, dynamics or correlation. Default: all.
        kinds: Vec<String>,
        /// Report only changes that go this way. Lower is better, but for rates such as ops/s. Default: both, and those
        /// that go neither way.
        direction: Direction,
        /// The other series in which higher is better, by name, label or column; `*` stands for any text. Default: none.
        higher_is_better: Vec<String>,
        /// Report only changes whose `size` is at least this, up or down. Default: all.
        min_size: f64,
        /// Report only changes whose `percent` is at least this, up or down. Default: all.
        min_percent: f64,
        /// Report only changes whose `confidence` is at least this; 0.5 leaves out the doubtful. Default: all.
        min_confidence: f64,
        /// From 0, for only the plainest changes, to 1, for the faintest too. Default: 0.5.
        sensitivity: f64 [Auto, GpEvidence, VirtualClassifier, DensityRatio],
        /// The fewest rows between two changes. Default: 5 with density_ratio; else 2, where the evidence allows.
        min_segment: usize [Auto, GpEvidence, VirtualClassifier, DensityRatio],
        /// The number of changes, if it is known. Default: as many as the evidence supports.
        changes: usize [Auto, GpEvidence, VirtualClassifier, DensityRatio],
        /// The rows in the main season, whose turns are not changes; 0 for no season. Default: chosen from the data.
        period: usize [Auto, GpEvidence],
        /// How many past values predict the next in each GP. Default: 4 with gp. The other methods fit GPs to their
        /// segments only if this or `kernel` is given.
        lags: usize [Auto, GpEvidence, VirtualClassifier, Gp],
        /// The kernel of each GP: sums and products of se, periodic, linear, matern12, matern32 and matern52.
        /// Default: se*periodic with gp; else chosen from the data.
        kernel: String [Auto, GpEvidence, VirtualClassifier, Gp],
        /// With gp, the rows on which each GP is fitted; else the longest shape compared, which auto takes in
        /// multiples of 64 rows. With wavelet_cnn, the rows behind each score. Default: 32 with density_ratio; else
        /// chosen from the data.
        window: usize [Auto, VirtualClassifier, Gp, DensityRatio, WaveletCnn],
        /// Where the window goes after a change. Default: jumping.
        mode: WindowMode [Gp],
        /// The significance level of the chi-squared test for an outlier. Default: 0.05.
        alpha: f64 [Gp],
        /// The outliers, among `vote_span` rows in a row, that make a change. Default: 2.
        votes: usize [Gp],
        /// The rows over which outliers are counted. Default: 3.
        vote_span: usize [Gp],
        /// Whether each alarm is checked against the segments on either side; false gives Das's rule alone. Default:
        /// true, unless `alpha`, `votes` or `vote_span` is given.
        confirm: bool [Gp],
        /// The number of hidden states; on a stream, the most. Default: chosen from the data.
        states: usize [Hmm],
        /// How strongly states persist: a switch costs about this times ln(rows) nats, and 0 is an ordinary HMM.
        /// Default: chosen from the data.
        inertia: f64 [Hmm],
        /// The covariance of each state. Default: full for up to 8 columns, else diagonal.
        covariance: Covariance [Hmm],
        /// What learns the ratio of the densities on the two sides of a cut. Default: kliep.
        estimator: Estimator [DensityRatio],
        /// What the neural estimator minimises. Default: two_sided.
        objective: Objective [DensityRatio],
        /// A row counts half as much for every so many rows between it and the cut. Default: all rows count alike.
        half_life: usize [DensityRatio],
        /// Streams only: the rows from which the first model is learnt. Default: 1,000 with hmm; 4 windows with gp.
        warm_up: usize [Gp, Hmm],
        /// Streams only: the rows that must follow a row before it is labelled. Default: 50.
        delay: usize [Hmm],
        /// The column in which events show.
        target: String [MrpsGmm, WaveletCnn],
        /// What makes a row an event. Default: rows with `event_rows`; above with `threshold`; else indicator.
        event: EventFunction [MrpsGmm, WaveletCnn],
        /// The level that the target passes in an event; for a rise or a fall, the percentage.
        threshold: f64 [MrpsGmm, WaveletCnn],
        /// The rows at which events happen, from 0, such as a segmentation's change points.
        event_rows: Vec<usize> [MrpsGmm, WaveletCnn],
        /// In the service only: the id of a job on the same rows, whose change points become `event_rows`.
        event_job: String [MrpsGmm, WaveletCnn],
        /// An alarm says that an event will begin within this many rows. Default: 1 with mrps_gmm; with wavelet_cnn,
        /// the best of `horizons`.
        horizon: usize [MrpsGmm, WaveletCnn],
        /// The column of numbers or names that tells recordings apart. Default: as at upload, else none.
        recording: String [MrpsGmm, WaveletCnn],
        /// The share of the rows, at the end, that is kept from training to test on. Recordings stay whole.
        /// Default: 0.3.
        holdout: f64 [MrpsGmm, WaveletCnn],
        /// The score, from 0 to 1, above which an alarm is raised. Default: chosen from the training rows.
        alarm_score: f64 [MrpsGmm, WaveletCnn],
        /// How many values of a column make up a pattern: one number, or one for each column. Default: by false
        /// nearest neighbours.
        embedding_dimension: Vec<usize> [MrpsGmm],
        /// The rows between those values: one number, or one for each column. Default: by autocorrelation.
        embedding_delay: Vec<usize> [MrpsGmm],
        /// The Gaussians in the mixture of the rows before events. Default: by BIC.
        pattern_components: usize [MrpsGmm],
        /// The Gaussians in the mixture of the other rows. Default: by BIC.
        normal_components: usize [MrpsGmm],
        /// The rows' worth of the overall covariance that is added to each Gaussian. Default: 1, 0.1 or 0.01, by
        /// validation.
        shrinkage: f64 [MrpsGmm],
        /// How far apart, in deviations, two shapes are still similar. Default: from the spacing of the patterns.
        similarity_width: f64 [MrpsGmm],
        /// The horizons to compare by virtual classifiers. Default: none with `horizon`; else four that fit between
        /// the events.
        horizons: Vec<usize> [WaveletCnn],
        /// The column of classes, which makes each row a labelled window and the model a classifier. Default: none.
        label: String [WaveletCnn],
        /// Whether the wavelets' scales are learnt, rather than held fixed. Default: true.
        learn_scales: bool [WaveletCnn],
        /// The filters in each convolution. Default: 32.
        filters: usize [WaveletCnn],
        /// The batches of 32 windows on which each network is trained. Default: 300.
        steps: usize [WaveletCnn],
        /// Picks the networks' first weights, and their batches. Default: 0.
        seed: usize [WaveletCnn],
    }
}

choice! {
    /// A way of finding changes, or of predicting events.
    #[derive(Default)]
    pub enum Method {
        /// GP evidence and then the virtual classifier, against what is normal for each column.
        #[default]
        Auto = "auto",
        /// Changes of level, trend, variance, correlation and linear dynamics, by the marginal likelihood of Gaussian processes.
        GpEvidence = "gp_evidence",
        /// Changes of shape, by how well nearest neighbours tell the two sides of a cut apart.
        VirtualClassifier = "virtual_classifier",
        /// Das's pipeline: a change is a run of rows that Gaussian processes fail to predict, and that holds up afterwards.
        Gp = "gp",
        /// The inertial hidden Markov model: each row is in one of a few recurring states.
        Hmm = "hmm",
        /// Changes of distribution, by the ratio of the densities on the two sides of a cut, learnt directly.
        DensityRatio = "density_ratio",
        /// Wang's predictor: Gaussian mixtures of the delay vectors that come before events, and of those that do not.
        MrpsGmm = "mrps_gmm",
        /// Khan's predictor: a convolutional network on wavelets whose scales, and whose horizon, are learnt.
        WaveletCnn = "wavelet_cnn",
    }
}

choice! {
    /// How the columns may vary together within a hidden state.
    pub enum Covariance {
        /// In any way.
        Full = "full",
        /// Independently.
        Diagonal = "diagonal",
    }
}

choice! {
    /// What is done about missing values. A long run of empty rows is stepped over rather than filled.
    pub enum Missing {
        /// Draw a line between the values on either side.
        Interpolate = "interpolate",
        /// Repeat the last value.
        Previous = "previous",
        /// Refuse the series.
        Error = "error",
    }
}

choice! {
    /// What is done to each column before it is analysed.
    pub enum Transform {
        /// Nothing.
        None = "none",
        /// xₜ − xₜ₋₁.
        Difference = "difference",
        /// 100 (ln xₜ − ln xₜ₋₁), close to the percentage change.
        LogDiff = "log_diff",
    }
}

choice! {
    /// A way of turning many columns into a few components.
    pub enum Reduction {
        /// Locally linear embedding.
        Lle = "lle",
        /// Principal components.
        Pca = "pca",
        /// The columns as they are.
        None = "none",
    }
}

choice! {
    /// Where the training window goes after a change.
    pub enum WindowMode {
        /// To the rows that follow the change.
        Jumping = "jumping",
        /// To the latest rows, one at a time, until they predict the next again.
        Sliding = "sliding",
    }
}

impl Spec {
    /// Fails if a setting belongs to another method than the one chosen.
    #[doc(hidden)]
    pub fn check_placement(&self) -> Result<()> {
        let method = self.method.unwrap_or_default();
        let belongs = |setting: &Setting| setting.applies_to(method);
        let Some(misplaced) = self.given().into_iter().find(|setting| !belongs(setting)) else { return Ok(()) };
        let owners: Vec<_> = Method::ALL
            .iter()
            .filter(|&&owner| misplaced.applies_to(owner))
            .map(|owner| format!("`{owner}`"))
            .collect();
        let valid = Self::ALL.iter().filter(|setting| belongs(setting)).map(|setting| setting.name);
        Err(Error::setting(
            misplaced.name,
            format_args!(
                "belongs to method {}, not `{method}`; set `method`, or see `{}`, the nearest valid setting",
                owners.join(" or "),
                nearest(misplaced.name, valid).unwrap_or("method"),
            ),
        ))
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn text_and_json_spell_the_same_spec() {
        let mut spec = Spec::default();
        for (name, text) in
            [("window", "20"), ("alpha", "0.01"), ("mode", "sliding"), ("columns", r#"a, b,"c,""d""",2""#)]
        {
            spec.set(name, text).unwrap();
        }
        let object = json!({"columns": ["a", "b", "c,\"d\"", "2\""], "window": 20, "mode": "sliding", "alpha": 0.01});
        assert_eq!(spec, Spec::from_json(&object).unwrap());
        assert_eq!(serde_json::to_value(&spec).unwrap(), object);
    }

    #[test]
    fn errors_name_the_setting_and_the_way_out() {
        let message = |name, text| Spec::default().set(name, text).unwrap_err().to_string();
        assert_eq!(message("windw", "20"), "setting `windw` is unknown; the nearest valid one is `window`");
        assert_eq!(message("window", "-1"), "setting `window` must be a whole number from 0, not \"-1\"");
        assert_eq!(message("alpha", "NaN"), "setting `alpha` must be a finite number, not \"NaN\"");
        assert_eq!(message("mode", "hop"), "setting `mode` must be one of jumping, sliding, not \"hop\"");
    }
}
