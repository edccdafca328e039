//! The rows that a watch keeps.

use std::collections::{BTreeMap, HashMap};
use std::time::Duration;

use sha2::{Digest, Sha256};
use uuid::Uuid;

use super::error::Result;
use super::watches::queue_run;
use super::{Store, Watch, document, not_found};
use regimen_core::time::{Instant, Time, UNIX_ORIGIN};

/// The most rows of one series that are kept, whatever their age.
pub(crate) const MOST_ROWS: i64 = 50_000;
/// The rows in one statement.
const BATCH: usize = 10_000;

/// One value of one series.
#[derive(Debug, Clone, Default)]
pub(crate) struct WatchRow {
    /// These two name the series. Either may be empty.
    pub labels: String,
    pub measure: String,
    pub time: String,
    pub value: f64,
    pub attributes: BTreeMap<String, String>,
}

/// Rows as they are stored, column by column. Rows that are alike but for their value are samples of one run.
#[derive(Default)]
pub(crate) struct NewRows {
    /// How many rows have had each first digest.
    samples: HashMap<[u8; 16], u32>,
    digests: Vec<Vec<u8>>,
    /// The labels, measures, times and attributes.
    texts: [Vec<String>; 4],
    positions: Vec<f64>,
    are_dated: Vec<bool>,
    values: Vec<f64>,
}

impl NewRows {
    /// `time` is what the row's says, and `instant` when that was, if it is a date. Says whether the row is unlike all
    /// before it.
    pub fn push(&mut self, row: WatchRow, time: Time, instant: Option<Instant>) -> crate::Result<bool> {
        let date = instant.map(|instant| instant.seconds() + UNIX_ORIGIN);
        let position = date.unwrap_or(if let Time::Number(number) = time { number } else { 0.0 });
        let WatchRow { labels, measure, time, value, attributes } = row;
        // PostgreSQL's text cannot hold a zero byte.
        let texts = [labels, measure, time, document::encode(&attributes)?].map(|text| text.replace('\0', " "));
        let mut digest = [0; 16];
        digest.copy_from_slice(&Sha256::digest(texts.join("\0"))[..16]);
        // A later sample has its number too, so that a resend replaces each in turn.
        let earlier = *self.samples.entry(digest).and_modify(|count| *count += 1).or_insert(0);
        let digest =
            Vec::from_iter(digest.into_iter().chain(earlier.to_be_bytes().into_iter().filter(|_| earlier > 0)));
        self.texts.iter_mut().zip(texts).for_each(|(column, text)| column.push(text));
        self.digests.push(digest);
        self.positions.push(position);
        self.are_dated.push(date.is_some());
        self.values.push(value);
        Ok(earlier == 0)
    }
}

impl Store {
    /// Adds rows that were pushed, and queues a run; or those pulled up to a moment, within a run. Gives the version of
    /// the watch that has them.
    pub async fn add_rows(&self, watch: &Watch, rows: &NewRows, pulled_until: Option<i64>) -> Result<i64> {
        let mut transaction = self.pool.begin().await?;
        // A pull that was begun under other settings is dropped.
        let query = sqlx::query_as::<_, (i64, i64, bool, String)>(
            "UPDATE regimen.watches SET version = version + 1, pulled_until = coalesce($2, pulled_until) WHERE id = $1
             RETURNING version, scanned, NOT EXISTS (SELECT FROM regimen.watch_rows WHERE watch_id = $1), settings::text",
        );
        let updated = query.bind(watch.id).bind(pulled_until).fetch_optional(&mut *transaction).await?;
        let (version, scanned, are_first, settings) = updated.ok_or_else(|| not_found("watch", watch.id))?;
        if pulled_until.is_some()
            && document::decode::<super::WatchSettings>(&settings)?.prometheus != watch.settings.prometheus
        {
            return Ok(version - 1);
        }
        let is_history = are_first || pulled_until.is_some() && watch.progress.pulled_until.is_none();
        for start in (0..rows.values.len()).step_by(BATCH) {
            let batch = start..rows.values.len().min(start + BATCH);
            let query = sqlx::query(
                "INSERT INTO regimen.watch_rows
                     (watch_id, is_history, digest, position, is_dated, value, labels, measure, time, attributes)
                 SELECT $1, $2, digest, position, is_dated, value, labels, measure, time, attributes::json
                 FROM unnest($3, $4, $5, $6, $7, $8, $9, $10)
                     AS new (digest, position, is_dated, value, labels, measure, time, attributes)
                 ON CONFLICT (watch_id, digest) DO UPDATE SET value = excluded.value WHERE watch_rows.value <> excluded.value",
            );
            let query = query.bind(watch.id).bind(is_history).bind(&rows.digests[batch.clone()]);
            let query = query.bind(&rows.positions[batch.clone()]).bind(&rows.are_dated[batch.clone()]);
            let query = query.bind(&rows.values[batch.clone()]);
            rows.texts
                .iter()
                .fold(query, |query, texts| query.bind(&texts[batch.clone()]))
                .execute(&mut *transaction)
                .await?;
        }
        if pulled_until.is_none() && scanned == version - 1 {
            queue_run(&mut transaction, watch.id, Duration::ZERO).await?;
        }
        transaction.commit().await?;
        Ok(version)
    }

    /// Drops the rows that are too old or too many. Gives how many are left and the bytes of their text, and whether any
    /// went. A row from the future does not make the others old.
    pub async fn prune_rows(&self, watch: Uuid, history: Option<Duration>) -> Result<(u64, u64, bool)> {
        // Rows are deleted by their addresses, with no join. The statistics give a new watch one row, and any join on it
        // is then planned as a nested loop. A row that is replaced meanwhile has moved, and goes in the next run.
        let query = sqlx::query_as::<_, (i64, i64, bool)>(
            "WITH judged AS (
                 SELECT ctid, length(labels) + length(measure) + length(time) + length(attributes::text) AS bytes,
                     row_number() OVER (PARTITION BY labels, measure ORDER BY position DESC, id DESC) > $3
                     OR coalesce(is_dated AND position < least(
                         max(position) FILTER (WHERE is_dated) OVER (), extract(epoch FROM now())) - $2, false) AS is_old
                 FROM regimen.watch_rows WHERE watch_id = $1
             ), dropped AS (
                 DELETE FROM regimen.watch_rows WHERE ctid = ANY (ARRAY (SELECT ctid FROM judged WHERE is_old))
             )
             SELECT count(*) FILTER (WHERE NOT is_old), coalesce(sum(bytes) FILTER (WHERE NOT is_old), 0),
                    coalesce(bool_or(is_old), false)
             FROM judged",
        );
        let query = query.bind(watch).bind(history.map(|history| history.as_secs_f64())).bind(MOST_ROWS);
        let (rows, bytes, has_dropped) = query.fetch_one(&self.pool).await?;
        Ok((rows as u64, bytes as u64, has_dropped))
    }

    /// Series by series and in time order, each with its id and whether it is of the first history.
    pub async fn watch_rows(&self, watch: Uuid) -> Result<Vec<(i64, bool, WatchRow)>> {
        let query = sqlx::query_as::<_, Stored>(
            r#"SELECT id, is_history, labels, measure, time, value, attributes::text, CASE WHEN is_dated THEN position END AS at
               FROM regimen.watch_rows
               WHERE watch_id = $1 ORDER BY labels COLLATE "C", measure COLLATE "C", position, id"#,
        );
        let rows = query.bind(watch).fetch_all(&self.pool).await?;
        let row = |Stored { id, is_history, labels, measure, time, value, attributes, .. }| {
            Ok((id, is_history, WatchRow { labels, measure, time, value, attributes: document::decode(&attributes)? }))
        };
        document::aside(rows.len() > BATCH, || spelt_once(rows).map(row).collect())
    }
}

#[derive(sqlx::FromRow)]
struct Stored {
    id: i64,
    is_history: bool,
    labels: String,
    measure: String,
    time: String,
    value: f64,
    attributes: String,
    /// Its instant, if it has a date.
    at: Option<f64>,
}

/// A row that is sent again with its instant spelt another way has another digest, and gives the first its value.
fn spelt_once(mut rows: Vec<Stored>) -> impl Iterator<Item = Stored> {
    let is_same_instant =
        |a: &Stored, b: &Stored| a.at.is_some() && (a.at, &a.labels, &a.measure) == (b.at, &b.labels, &b.measure);
    for group in rows.chunk_by_mut(is_same_instant).filter(|group| group.iter().any(|row| row.time != group[0].time)) {
        let (mut firsts, mut samples) = (HashMap::new(), HashMap::new());
        for at in 0..group.len() {
            let Stored { time, attributes, value, .. } = &group[at];
            let sample = *samples.entry((time.clone(), attributes.clone())).and_modify(|it| *it += 1).or_insert(0);
            let (first, value) = (*firsts.entry((attributes.clone(), sample)).or_insert(at), *value);
            group[at].value = f64::NAN;
            group[first].value = value;
        }
    }
    rows.into_iter().filter(|row| !row.value.is_nan())
}
