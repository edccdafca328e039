//! Protobuf, with a message's items counted before any is made. An empty string takes 2 bytes on the wire and 24 in
//! memory, so a limit on bytes alone would not bound a request.

use std::collections::HashMap;
use std::marker::PhantomData;
use std::sync::LazyLock;

use bytes::Buf;
use prost::encoding::{DecodeContext, WireType, decode_key, skip_field};
use prost::{Message, Name};
use prost_types::field_descriptor_proto::Type;
use prost_types::{DescriptorProto, FileDescriptorSet};
use tonic::Status;
use tonic::codec::{DecodeBuf, Decoder};
use tonic_prost::{ProstDecoder, ProstEncoder};

use super::{DESCRIPTORS, status};
use crate::{Error, Reason};

/// Any message may hold this many items...
const FREE_ITEMS: usize = 1 << 21;
/// ...and one more for each so many of its bytes, which is less than a row with a timestamp takes.
const ITEM_BYTES: usize = 16;

/// By their full names, with a dot in front.
static MESSAGES: LazyLock<HashMap<String, DescriptorProto>> = LazyLock::new(|| {
    let files = FileDescriptorSet::decode(DESCRIPTORS).expect("the build wrote these").file;
    let named = files.iter().flat_map(|file| {
        file.message_type.iter().map(|message| (format!(".{}.{}", file.package(), message.name()), message.clone()))
    });
    named.collect()
});

pub(super) struct Codec<Reply, Request>(PhantomData<(Reply, Request)>);

impl<Reply, Request> Default for Codec<Reply, Request> {
    fn default() -> Self {
        Self(PhantomData)
    }
}

impl<Reply: Message + 'static, Request: Name + Default + 'static> tonic::codec::Codec for Codec<Reply, Request> {
    type Encode = Reply;
    type Decode = Request;
    type Encoder = ProstEncoder<Reply>;
    type Decoder = Self;

    fn encoder(&mut self) -> Self::Encoder {
        ProstEncoder::new(Default::default())
    }

    fn decoder(&mut self) -> Self {
        Self::default()
    }
}

impl<Reply, Request: Name + Default> Decoder for Codec<Reply, Request> {
    type Item = Request;
    type Error = Status;

    fn decode(&mut self, buffer: &mut DecodeBuf<'_>) -> Result<Option<Request>, Status> {
        let most = FREE_ITEMS + buffer.remaining() / ITEM_BYTES;
        if buffer.remaining() > most && items(&format!(".{}", Request::full_name()), buffer.chunk()) > most {
            let message = format!("a message of this size holds at most {most} names, times and row numbers");
            return Err(status(Error::new(Reason::TooLarge, message)));
        }
        ProstDecoder::new(Default::default()).decode(buffer)
    }
}

/// At most how many items, other than doubles, decoding would make before it reached the end or any damage.
fn items(name: &str, mut bytes: &[u8]) -> usize {
    let (fields, mut count) = (MESSAGES.get(name).map_or(&[][..], |message| &message.field), 0);
    while let Ok((number, wire_type)) = decode_key(&mut bytes) {
        let mut value = bytes;
        let is_whole = skip_field(wire_type, number, &mut bytes, DecodeContext::default()).is_ok();
        value = &value[..if is_whole { value.len() - bytes.len() } else { value.len() }];
        let is_delimited = wire_type == WireType::LengthDelimited && prost::decode_length_delimiter(&mut value).is_ok();
        count += fields.iter().find(|field| field.number() as u32 == number).map_or(0, |field| match field.r#type() {
            Type::Double | Type::Bytes => 0,
            Type::Message => 1 + items(field.type_name(), value),
            Type::String => 1,
            _ if is_delimited => value.iter().filter(|byte| byte.is_ascii()).count(),
            _ => 1,
        });
        if !is_whole {
            break;
        }
    }
    count
}

#[cfg(test)]
mod tests {
    use super::super::pb;
    use super::*;

    #[test]
    fn lists_are_counted_at_any_depth_and_a_series_numbers_are_not() {
        let values = pb::Values { values: vec![1.0; 1000], times: vec![String::new(); 30], ..Default::default() };
        let series = pb::SeriesData { content: Some(pb::series_data::Content::Values(values)), ..Default::default() };
        let request = pb::SegmentRequest {
            source: Some(pb::segment_request::Source::Series(series)),
            spec: Some(pb::Spec { event_rows: vec![0, 300, 70_000], ..Default::default() }),
            ..Default::default()
        };
        assert_eq!(items(".regimen.v1.SegmentRequest", &request.encode_to_vec()), 3 + 30 + 3);
    }
}
