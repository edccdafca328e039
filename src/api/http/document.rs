//! The parts of the OpenAPI document that belong to no one route.

use std::collections::HashSet;

use utoipa::OpenApi;
use utoipa::openapi::path::{Operation, ParameterBuilder, ParameterIn};
use utoipa::openapi::security::{HttpAuthScheme, HttpBuilder, SecurityScheme};
use utoipa::openapi::{self, Content, ObjectBuilder, Ref, RefOr, Required, ResponseBuilder, Type};

use super::problem::{MEDIA_TYPE, Problem};

#[derive(OpenApi)]
#[openapi(
    info(
        title = "Regimen",
        description = "Finds where a time series changes behaviour. Rows count from 0 in the caller's series.",
    ),
    tags(
        (name = "jobs", description = "Runs of a detector, or the training of a predictor."),
        (name = "series", description = "Data that is uploaded once and analysed many times."),
        (name = "results", description = "The tables of a detector's job that has succeeded; of any other, 409."),
        (name = "models", description = "Trained predictors, which stay until they are deleted."),
        (name = "streams", description = "Live series, whose changes are reported as the rows arrive."),
        (name = "watches", description = "Scans that are kept up to date, and tell an endpoint of each change once."),
        (name = "operations", description = "Probes and metrics."),
    ),
    security((), ("key" = [])),
    components(schemas(Problem)),
)]
struct Base;

pub(super) fn base() -> openapi::OpenApi {
    let mut document = Base::openapi();
    let about = "From `regimen keys create`. A server on loopback needs none unless it is told to.";
    let key = HttpBuilder::new().scheme(HttpAuthScheme::Bearer).description(Some(about)).build();
    document.components.get_or_insert_default().add_security_scheme("key", SecurityScheme::Http(key));
    document
}

/// Adds what all routes share: the id in the path, and the form of an error.
pub(super) fn finish(mut document: openapi::OpenApi) -> openapi::OpenApi {
    for (path, item) in &mut document.paths.paths {
        for operation in [&mut item.get, &mut item.post, &mut item.patch, &mut item.delete].into_iter().flatten() {
            settle_parameters(operation, path.contains("{id}"));
            for (class, description) in [("4XX", "The request is at fault."), ("5XX", "The server is at fault.")] {
                let problem = Content::new(Some(Ref::from_schema_name("Problem")));
                let response = ResponseBuilder::new().description(description).content(MEDIA_TYPE, problem);
                operation.responses.responses.insert(class.into(), response.into());
            }
        }
    }
    document
}

/// A name that two groups of settings share goes to the first, as it does in a request.
fn settle_parameters(operation: &mut Operation, has_id: bool) {
    let id = ParameterBuilder::new().name("id").parameter_in(ParameterIn::Path).required(Required::True);
    let id = id.schema(Some(ObjectBuilder::new().schema_type(Type::String))).build();
    let declared = operation.parameters.take().unwrap_or_default();
    let mut parameters: Vec<_> = has_id.then_some(RefOr::T(id)).into_iter().chain(declared).collect();
    let mut seen = HashSet::new();
    parameters.retain(|parameter| !matches!(parameter, RefOr::T(inline) if !seen.insert(inline.name.clone())));
    operation.parameters = (!parameters.is_empty()).then_some(parameters);
}
