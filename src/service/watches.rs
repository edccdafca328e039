//! Making watches, and dealing with their changes.

use regimen_core::watch::Rules;
use serde::Deserialize;
use serde_json::{Map, Value};

use super::idempotency::request_key;
use super::paging::ITEMS;
use super::{Page, Paging, Service, check_name, parse_id};
use crate::spec::{Settings, settings, unknown};
use crate::store::watch::Phase;
use crate::store::{ChangeState, Watch, WatchChange, WatchSettings};
use crate::{Error, Reason, Result, Spec};

const FIELDS: [&str; 7] = ["name", "spec", "by", "history", "notify", "prometheus", "every"];
const PROMETHEUS_FIELDS: [&str; 4] = ["endpoint", "query", "step", "lag"];
const NOTE_CHARS: usize = 2000;

settings! {
    /// Which changes to list.
    pub struct ChangeFilter {
        /// Only the changes in this state.
        state: ChangeState,
        /// Only those in this phase.
        phase: Phase,
    }
}

settings! {
    /// What a person says of a change.
    pub struct Decision {
        /// accepted, dismissed, or open again.
        state: ChangeState,
        /// Up to 2,000 characters. Empty text clears it.
        note: String,
    }
}

impl Service {
    /// `fields` are those of [`WatchSettings`], as JSON has them.
    pub async fn create_watch(&self, fields: Map<String, Value>, key: Option<String>) -> Result<Watch> {
        let settings = self.patched(&WatchSettings::default(), fields).await?;
        let id = self.store().create_watch(&self.owner, &settings, request_key(key, &settings, &[])?.as_ref()).await?;
        Ok(self.store().watch(&self.owner, id).await?)
    }

    pub async fn get_watch(&self, id: &str) -> Result<Watch> {
        Ok(self.store().watch(&self.owner, parse_id("watch", id)?).await?)
    }

    pub async fn list_watches(&self, paging: &Paging) -> Result<Page<Watch>> {
        let size = paging.size(ITEMS)?;
        Ok(Page::listed(self.store().list_watches(&self.owner, paging.before()?, size + 1).await?, size))
    }

    pub async fn update_watch(&self, id: &str, fields: Map<String, Value>) -> Result<Watch> {
        let old = self.get_watch(id).await?;
        if !self.store().update_watch(&old, &self.patched(&old.settings, fields).await?).await? {
            return Err(Error::new(Reason::Conflict, "the watch was changed by another request just now; try again"));
        }
        self.get_watch(id).await
    }

    pub async fn delete_watch(&self, id: &str) -> Result<()> {
        Ok(self.store().delete_watch(&self.owner, parse_id("watch", id)?).await?)
    }

    /// The settings with each of `fields` in place of their own, checked. A null clears one.
    async fn patched(&self, old: &WatchSettings, mut fields: Map<String, Value>) -> Result<WatchSettings> {
        let inner = fields.get("prometheus").and_then(Value::as_object).into_iter().flat_map(Map::keys);
        let named =
            fields.keys().map(|name| (name, &FIELDS[..])).chain(inner.map(|name| (name, &PROMETHEUS_FIELDS[..])));
        if let Some((name, known)) = named.into_iter().find(|(name, known)| !known.contains(&name.as_str())) {
            let misplaced = Spec::find(name).map(|_| Error::setting(name, "belongs inside `spec`"));
            return Err(misplaced.unwrap_or_else(|| unknown(name, known.iter().copied())));
        }
        fields.get("spec").filter(|spec| !spec.is_null()).map(Spec::from_json).transpose()?;
        if let Some(by @ Value::String(_)) = fields.get_mut("by") {
            *by = by.as_str().unwrap_or_default().split(',').map(str::trim).collect();
        }
        let mut all = serde_json::json!(old).as_object().cloned().unwrap_or_default();
        for (name, value) in fields {
            let alone = Map::from_iter((!value.is_null()).then(|| (name.clone(), value.clone())));
            WatchSettings::deserialize(&alone)
                .map_err(|error| Error::setting(&name, format_args!("is invalid: {error}")))?;
            all.insert(name, value);
        }
        all.retain(|_, value| !value.is_null());
        let settings = WatchSettings::deserialize(&all).map_err(|error| Error::request(error.to_string()))?;

        check_name(settings.name.as_deref())
            .and(Rules::new(&settings.spec).map(drop))
            .and(settings.timing().map(drop))?;
        self.check_notify(settings.notify.as_deref()).await?;
        if let Some(prometheus) = &settings.prometheus {
            self.store().endpoint(&self.owner, "prometheus.endpoint", &prometheus.endpoint).await?;
        }
        Ok(settings)
    }

    pub async fn watch_changes(&self, id: &str, filter: ChangeFilter, paging: &Paging) -> Result<Page<WatchChange>> {
        let (watch, size) = (self.get_watch(id).await?, paging.size(ITEMS)?);
        let changes =
            self.store().watch_changes(&watch, (filter.state, filter.phase, None), paging.before()?, size + 1).await?;
        Ok(Page::listed(changes, size))
    }

    pub async fn watch_change(&self, id: &str, change: &str) -> Result<WatchChange> {
        Ok(self.store().watch_change(&self.get_watch(id).await?, parse_id("change", change)?).await?)
    }

    pub async fn decide_change(
        &self,
        id: &str,
        change: &str,
        Decision { state, note }: Decision,
    ) -> Result<WatchChange> {
        let (watch, id) = (self.get_watch(id).await?, parse_id("change", change)?);
        if state == Some(ChangeState::Withdrawn) {
            return Err(Error::setting(
                "state",
                "must be accepted, dismissed or open; only later rows withdraw a change",
            ));
        }
        if note.as_ref().is_some_and(|note| note.chars().count() > NOTE_CHARS || note.contains('\0')) {
            return Err(Error::setting("note", format_args!("must be at most {NOTE_CHARS} characters of text")));
        }
        Ok(self.store().decide_change(&watch, id, state, note.as_deref()).await?)
    }
}
