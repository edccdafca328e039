//! Settings to and from their messages, by name. The tests hold each message to its declaration.

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::spec::Settings;
use crate::{Error, Reason, Result};

pub(super) fn from_message<S: Settings>(message: Option<impl Serialize + prost::Message>) -> Result<S> {
    let Some(message) = message else { return Ok(S::default()) };
    crate::service::check_settings(message.encoded_len())?;
    let object = serde_json::to_value(message).map_err(mismatch)?;
    // Unset fields are skipped, so a null is what JSON made of a NaN or an infinity.
    if let Some((name, _)) = object.as_object().into_iter().flatten().find(|(_, value)| value.is_null()) {
        return Err(Error::setting(name, "must be a finite number"));
    }
    S::from_json(&object)
}

pub(super) fn to_message<M: DeserializeOwned>(settings: &impl Serialize) -> Result<Option<M>> {
    serde_json::to_value(settings).and_then(serde_json::from_value).map(Some).map_err(mismatch)
}

fn mismatch(error: serde_json::Error) -> Error {
    Error::new(Reason::Internal, format!("the settings do not match their message: {error}"))
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use prost::Message;
    use prost_types::field_descriptor_proto::{Label, Type};

    use super::super::{DESCRIPTORS, pb};
    use super::*;
    use crate::Spec;
    use crate::ingest::ReadOptions;
    use crate::spec::{Kind, Setting};

    #[test]
    fn each_message_has_exactly_its_settings() {
        let files = prost_types::FileDescriptorSet::decode(DESCRIPTORS).unwrap().file;
        for (name, settings) in [("Spec", Spec::ALL), ("ReadOptions", ReadOptions::ALL)] {
            let message = files.iter().flat_map(|file| &file.message_type).find(|message| message.name() == name);
            let fields = message.unwrap().field.iter().map(|field| {
                assert!(
                    field.proto3_optional() || field.label() == Label::Repeated,
                    "{} is not optional",
                    field.name()
                );
                (field.name(), (field.label(), field.r#type()))
            });
            let declared: BTreeMap<_, _> = settings.iter().map(|setting| (setting.name, field_for(setting))).collect();
            assert_eq!(fields.collect::<BTreeMap<_, _>>(), declared, "message {name} in regimen.proto");
        }
    }

    fn field_for(setting: &Setting) -> (Label, Type) {
        match setting.kind {
            Kind::Boolean => (Label::Optional, Type::Bool),
            Kind::Count => (Label::Optional, Type::Uint64),
            Kind::Number => (Label::Optional, Type::Double),
            Kind::Text | Kind::Choice(_) => (Label::Optional, Type::String),
            Kind::Counts => (Label::Repeated, Type::Uint64),
            Kind::List => (Label::Repeated, Type::String),
            Kind::Entries => (Label::Repeated, Type::Message),
            other => panic!("{other:?} has no type in protobuf"),
        }
    }

    #[test]
    fn zero_and_false_are_values_and_nan_is_refused() {
        let message = pb::Spec { standardise: Some(false), window: Some(0), ..Default::default() };
        let spec: Spec = from_message(Some(message.clone())).unwrap();
        assert_eq!(spec, regimen_core::updated!(Spec { standardise: Some(false), window: Some(0), ..Spec::default() }));
        assert_eq!(to_message(&spec).unwrap(), Some(message));
        let nan = from_message::<Spec>(Some(pb::Spec { alpha: Some(f64::NAN), ..Default::default() }));
        assert_eq!(nan.unwrap_err().message(), "setting `alpha` must be a finite number");
    }
}
